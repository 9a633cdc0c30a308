"""The correlation of two codes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _core
from qcss import _validate as check
from qcss._memory import allocate, require_memory
from qcss.analysis.shifts import Shifts, wrap_of, wrapped
from qcss.sets.from_arrays import reduced
from qcss.sets.sequence_set import Code, operand_of, quick_correlation, selection_of


def lags(n: int, periodic: bool = False) -> NDArray[np.int64]:
    """The shift of each entry of `correlation`: -(n-1) .. n-1, or 0 .. n-1 if periodic.

    >>> qcss.lags(3).tolist()
    [-2, -1, 0, 1, 2]
    """
    return Shifts.of(check.integer("n", n, 1, 1 << 26), wrap_of(periodic)).values()


def _code_array(name: str, value: ArrayLike, kinds: str) -> NDArray[Any]:
    array = check.numbers(name, value, kinds)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (N,) or (M, N), not {array.shape}")
    return np.atleast_2d(array)


def _same_shape(a: Code | NDArray[Any], b: Code | NDArray[Any]) -> None:
    if a.shape != b.shape:
        raise ValueError(f"a and b must have the same shape, not {a.shape} and {b.shape}")


def _sparse(a: Code, b: Code) -> NDArray[np.complex128] | None:
    mine, theirs = selection_of(a), selection_of(b)
    return mine.source.sparse_correlation(mine.numbers[0], theirs.source, theirs.numbers[0])


def _operand(name: str, value: Code | NDArray[Any]) -> _core.Operand:
    if isinstance(value, Code):
        return operand_of(value)
    check.refuse_where(name, value, ~np.isfinite(value), "finite numbers")
    return _core.Operand(np.require(value, np.complex128, ["C", "A"]))


def _general(a: Code | ArrayLike, b: Code | ArrayLike) -> NDArray[np.complex128]:
    x = a if isinstance(a, Code) else _code_array("a", a, "biufc")
    y = b if isinstance(b, Code) else _code_array("b", b, "biufc")
    _same_shape(x, y)
    result = _sparse(x, y) if isinstance(x, Code) and isinstance(y, Code) else None
    if result is None:
        require_memory("this correlation", 256 * x.shape[1], "correlate shorter pieces")
        result = _core.correlate(_operand("a", x), _operand("b", y))
    if result is None:
        raise ValueError("a and b must have a correlation that a float can hold; scale them")
    return result


def correlation(
    a: Code | ArrayLike, b: Code | ArrayLike, periodic: bool = False
) -> NDArray[np.complex128]:
    """R(tau) = sum over s and t of a[s, t] conj(b[s, t + tau]), at the shifts `lags(N, periodic)`.

    `a` and `b` are Codes, or chips of shape (M, N) or (N,). This is the paper's convention: for one
    sequence it is `numpy.correlate(a, b, "full")[::-1]`.

    >>> qcss.correlation([1, 1, -1], [1, 1, -1]).real.tolist()
    [-1.0, 0.0, 3.0, 0.0, -1.0]
    """
    r = quick_correlation(a, b)
    if r is None:
        r = _general(a, b)
    # The usual call takes about a microsecond, and is spared even the check of its flag.
    if periodic is False:
        return r
    return wrapped(r, wrap) if (wrap := wrap_of(periodic)) else r


def correlation_counts(
    a: Code | ArrayLike, b: Code | ArrayLike, periodic: bool = False, q: int | None = None
) -> NDArray[np.int64]:
    """The correlation in integers: R(tau) = sum over d of counts[lag, d] exp(2 pi i d / q).

    `a` and `b` are Codes, whose common alphabet is used, or arrays of phases modulo `q`.

    >>> qcss.correlation_counts([0, 1], [0, 0], q=2).tolist()
    [[0, 1], [1, 1], [1, 0]]
    """
    wrap = wrap_of(periodic)
    own = [x.q for x in (a, b) if isinstance(x, Code)]
    if None in own or (q is None and len(own) < 2):
        raise ValueError("correlation_counts needs Codes of integer phases, or arrays and q")
    sizes = [check.integer("q", each, 1) for each in (*own, q) if each is not None]
    common = check.integer("the common alphabet", math.lcm(*sizes), high=check.MAX_Q)
    x = a if isinstance(a, Code) else _code_array("a", a, "biuf")
    y = b if isinstance(b, Code) else _code_array("b", b, "biuf")
    _same_shape(x, y)
    shape = (Shifts.of(x.shape[1], wrap).size, common)
    counts = allocate("counts", shape, np.int64, "correlation(a, b) needs none")

    def phases(name: str, code: Code | NDArray[Any]) -> NDArray[np.uint32]:
        size = (code.q if isinstance(code, Code) else q) or 1
        values = code.phases() if isinstance(code, Code) else reduced(name, code, int(size))
        return values.astype(np.uint32) * np.uint32(common // size)

    operands = phases("a", x), phases("b", y)
    counts[...] = 0
    _core.count_differences(*operands, counts)
    return counts
