"""Section IV of the paper. These sets hold all their phases."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from qcss import _validate as check
from qcss._memory import require_memory
from qcss.reference.rectangles import Rectangle, find_clash, florentine_rectangle


class _Chips:
    """An array of phases modulo q, or of chips if q is None."""

    def __init__(self, values: NDArray[Any], q: int | None) -> None:
        self._values, self.q, self.shape = check.frozen(values), q, values.shape

    def phases(self, out: NDArray[Any] | None = None) -> NDArray[Any]:
        if self.q is None:
            raise ValueError("this set has no phases, as its chips are not roots of unity")
        return _deliver(self._values.astype(check.unsigned_type(self.q)), out)

    def chips(
        self, dtype: DTypeLike | None = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        chips = self._values if self.q is None else np.exp(2j * np.pi * self._values / self.q)
        return _deliver(chips.astype(complex if dtype is None else dtype), out)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.chips(dtype)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, _Chips) and self.q == other.q
        return alike and np.array_equal(self._values, other._values)  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash((self.shape, self.q))

    def __repr__(self) -> str:
        return f"<reference {type(self).__name__} {self.shape}, q={self.q}>"


def _deliver(values: NDArray[Any], out: NDArray[Any] | None) -> NDArray[Any]:
    if out is None:
        return values
    out[...] = values
    return out


def _codes(name: str, array: ArrayLike, kinds: str, flock: int | None) -> NDArray[Any]:
    values = check.numbers(name, array, kinds)
    size = 1 if flock is None else check.integer("flock", flock, 1)
    if values.ndim == 1 or (values.ndim == 2 and flock is not None):
        if len(np.atleast_2d(values)) % size:
            raise ValueError(f"flock must divide the number of sequences, not be {flock}")
        values = values.reshape(-1, size, values.shape[-1])
    if values.ndim != 3:
        raise ValueError(f"{name} must have shape (K, M, N), not {values.shape}; or give flock=")
    if flock is not None and size != values.shape[1]:
        raise ValueError(f"flock must be the M of (K, M, N) = {values.shape}, not {flock}")
    return values


class Code(_Chips):
    """M sequences of N chips."""

    def sequence(self, j: int, chips: bool = False) -> NDArray[Any]:
        return np.asarray((self.chips() if check.flag("chips", chips) else self.phases())[j])


class SequenceSet(_Chips):
    """K codes."""

    epsilon = 2.0**-53  # the relative precision in which the chips were given

    @classmethod
    def from_phases(cls, array: ArrayLike, q: int, *, flock: int | None = None) -> Self:
        q = check.integer("q", q, 1, check.MAX_Q)
        phases = check.whole("phases", _codes("phases", array, "biuf", flock))
        return cls((phases.astype(object) % q).astype(np.int64), q)

    @classmethod
    def from_chips(
        cls, array: ArrayLike, q: int | None = None, *, flock: int | None = None
    ) -> Self:
        """Chips as they are given, or with `q` their nearest roots of unity."""
        given = _codes("chips", array, "biufc", flock)
        chips = given.astype(complex)
        check.refuse_where("chips", chips, ~np.isfinite(chips), "finite numbers")
        if q is None:
            codes = cls(chips, None)
            if given.dtype.kind in "fc" and not np.array_equal(chips, chips.round()):
                codes.epsilon = max(cls.epsilon, float(np.finfo(given.dtype).eps) / 2)
            return codes
        return cls.from_phases(np.rint(np.angle(chips) * q / (2 * np.pi)), q)

    def __getitem__(self, index: Any) -> Any:
        values = self._values[index]
        return (Code if values.ndim == 2 else SequenceSet)(values, self.q)

    def ccc(self, k: int) -> SequenceSet:
        count, flock, n = self.shape
        return SequenceSet(
            self._values[: count - count % flock].reshape(-1, flock, flock, n)[k], self.q
        )

    def spread(self, symbols: ArrayLike) -> NDArray[Any]:
        return np.asarray(np.einsum("...k,kst->...st", np.asarray(symbols), self.chips()))

    def despread(self, signal: ArrayLike) -> NDArray[Any]:
        products = np.einsum("...st,kst->...k", np.asarray(signal), self.chips().conj())
        return np.asarray(products / (self.shape[1] * self.shape[2]))


def florentine_qcss(
    n: int | ArrayLike, method: str = "paper", low_papr: bool = False
) -> SequenceSet:
    """Construction 1: code k N + m has the phases s pi_k(t) + m t mod N."""
    if isinstance(n, (Rectangle, list, tuple)) or np.ndim(n):
        if clash := find_clash(n):
            raise ValueError(f"the rectangle must be Florentine, but has {clash}")
        pi = np.asarray(Rectangle(n))
    else:
        pi = np.asarray(florentine_rectangle(check.length(n), method))
    rows, size = pi.shape
    require_memory("the reference set", 16 * rows * size**3, "qcss.florentine_qcss is lazy")
    k, m, s, t = np.ogrid[:rows, :size, :size, :size]
    phases, q = s * pi[k, t] + m * t, size
    if check.flag("low_papr", low_papr):  # times exp(pi i s (s + N mod 2) / N)
        phases, q = (phases + s * (s + 1) // 2, q) if size % 2 else (2 * phases + s * s, 2 * q)
    return SequenceSet((phases % q).reshape(-1, size, size), q)
