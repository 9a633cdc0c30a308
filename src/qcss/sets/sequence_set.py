"""SequenceSet and Code."""

from __future__ import annotations

import html
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from qcss import _core
from qcss import _validate as check
from qcss._assumptions import warn
from qcss._memory import allocate
from qcss._parallel import map_spans, spans
from qcss.rectangles.rectangle import Rectangle
from qcss.sets import spreading, stored
from qcss.sets.arrays import check_flock
from qcss.sets.form import Form
from qcss.sets.source import PhaseSource, as_array
from qcss.sets.stored import Chips, Patterns

_LAZY_WAY = "take a part, such as s[:100], s.ccc(0), s[0] or s[0].sequence(0); verify(s) needs none"
# A Code up to this size holds its phases; a larger one stays lazy.
_SMALL_CODE = 1 << 12


def _position(name: str, index: Any, count: int) -> int:
    if not hasattr(index, "__index__"):
        raise TypeError(f"{name} must be an integer, not {index!r}")
    if not -count <= index < count:
        raise IndexError(f"{name} must be from {-count} to {count - 1}, not {index}")
    return operator.index(index) % count


def _check_out(out: object, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out must be writeable, not read-only")


def _with_code_axis(out: NDArray[Any] | None, shape: tuple[int, int]) -> NDArray[Any] | None:
    if out is None:
        return None
    _check_out(out, shape)
    return out[None]


class SequenceSet:
    """K codes of M sequences of N chips: immutable, and computed only when asked for.

    Make one with a family such as `florentine_qcss`, or with `from_phases` or `from_chips`.

    >>> s = qcss.florentine_qcss(10)
    >>> s.shape, s.q, s[10:30].shape, s[23].shape
    ((100, 10, 10), 10, (20, 10, 10), (10, 10))
    """

    __slots__ = ("_codes", "_source")

    def __init__(self, source: PhaseSource | Chips, codes: range | None = None) -> None:
        if not isinstance(source, (PhaseSource, Chips)):
            raise TypeError(
                "use SequenceSet.from_phases(array, q) or SequenceSet.from_chips(array)"
            )
        self._source = source
        self._codes = range(source.shape[0]) if codes is None else codes

    @classmethod
    def from_phases(cls, array: ArrayLike, q: int, *, flock: int | None = None) -> SequenceSet:
        """The set with chips exp(2 pi i array / q), for whole numbers of shape (K, M, N).

        One sequence may be 1-D, and with `flock` a 2-D array has a sequence in each row.

        >>> qcss.SequenceSet.from_phases([[[0, -1], [4, 2]]], 4).phases().tolist()
        [[[0, 3], [0, 2]]]
        """
        return cls(stored.from_phases(array, q, flock))

    @classmethod
    def from_chips(
        cls, array: ArrayLike, q: int | None = None, *, flock: int | None = None
    ) -> SequenceSet:
        """The set with these finite real or complex chips, of shape (K, M, N).

        Roots of unity, to double or single precision, become integer phases. Giving `q` snaps
        rounded chips to that alphabet. Other chips stay as they are, and `q` is then None.
        One sequence may be 1-D, and with `flock` a 2-D array has a sequence in each row.

        >>> qcss.SequenceSet.from_chips([[[1, 1j, -1]]]).q
        4
        """
        if isinstance(array, SequenceSet) and q in (None, array.q):
            check_flock(flock, array.shape)
            return array
        return cls(stored.from_chips(array, q, flock))

    @property
    def shape(self) -> tuple[int, int, int]:
        """(K, M, N)."""
        _, flock, n = self._source.shape
        return len(self._codes), flock, n

    @property
    def q(self) -> int | None:
        """The size of the alphabet, or None for unquantised chips."""
        return self._source.q

    @property
    def precision(self) -> int:
        """The size in bits, 16, 32 or 64, of the floats whose rounding the chips carry."""
        return self._source.bits if isinstance(self._source, Chips) else 64

    @property
    def construction(self) -> str:
        """Where the codes come from."""
        return self._source.description

    @property
    def rectangle(self) -> Rectangle | None:
        """The rectangle behind the whole family, if it has one."""
        return self._source.rectangle if isinstance(self._source, Form) else None

    def _phase_source(self) -> PhaseSource:
        if isinstance(self._source, Chips):
            raise ValueError(
                "this set has no phases, as its chips are not roots of unity; use chips(), "
                "or snap them with SequenceSet.from_chips(chips, q)"
            )
        return self._source

    def _fill(self, out: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
        source, (count, flock, n) = self._source, self.shape
        plain = out.dtype == dtype and out.flags.c_contiguous and out.flags.aligned
        chips = dtype.kind == "c" and not isinstance(source, Chips)
        roots = self._phase_source().roots.astype(dtype, copy=False) if chips else None

        def fill(part: slice) -> None:
            codes = as_array(self._codes[part])
            if isinstance(source, Chips):
                out[part] = source.values[codes]
                return
            target = out[part] if plain else np.empty(out[part].shape, dtype)
            source.fill(codes, target, roots)
            if not plain:
                out[part] = target

        if count:
            map_spans(fill, count, flock * n * dtype.itemsize + 32)
        return out

    def phases(self, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """The (K, M, N) phases in the smallest unsigned type, or in `out` of any integer type."""
        source = self._phase_source()
        if out is None:
            out = allocate("phases", self.shape, source.dtype, _LAZY_WAY)
        _check_out(out, self.shape)
        if out.dtype.kind not in "iu" or np.iinfo(out.dtype).max < source.q - 1:
            raise TypeError(f"out must be of integers that hold {source.q - 1}, not {out.dtype}")
        return self._fill(out, source.dtype)

    def chips(
        self, dtype: DTypeLike | None = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """The (K, M, N) chips as complex128 (the default) or complex64."""
        if out is not None:
            _check_out(out, self.shape)
        kind = np.dtype(dtype if dtype is not None else complex if out is None else out.dtype)
        if kind not in (np.complex64, np.complex128):
            raise TypeError(f"dtype must be complex64 or complex128, not {kind}")
        if out is None:
            out = allocate("chips", self.shape, kind, _LAZY_WAY)
        elif out.dtype != kind:
            raise TypeError(f"out must have dtype {kind}, not {out.dtype}")
        return self._fill(out, kind)

    def ccc(self, k: int) -> SequenceSet:
        """Codes k M .. (k + 1) M - 1. In the paper's sets each such group is a CCC.

        A group that is none comes with an AssumptionWarning.
        """
        count, flock, _ = self.shape
        if isinstance(self._source, Form) and self._source.cycle != flock:
            raise ValueError(f"ccc needs M codes a row, which {self.construction} does not have")
        if count < flock:
            raise IndexError(f"a CCC has M = {flock} codes, but this set has only {count}")
        start = _position("k", k, count // flock) * flock
        group = self[start : start + flock]
        source = self._source
        if not (source.is_ccc(group._codes) if isinstance(source, Form) else _may_be_ccc(group)):
            warn(
                f"codes {start} to {start + flock - 1} of this set are not a complete "
                f"complementary code; s[{start}:{start + flock}] gives them without this warning"
            )
        return group

    def spread(self, symbols: ArrayLike) -> NDArray[Any]:
        """The sum of symbols[..., k] times code k: (..., K) -> (..., M, N).

        Single-precision input gives complex64, anything else complex128.

        >>> s = qcss.florentine_qcss(6)
        >>> d = np.arange(36.0)
        >>> np.allclose(s.despread(s.spread(d)), d)
        True
        """
        return spreading.spread(self, symbols)

    def despread(self, signal: ArrayLike) -> NDArray[Any]:
        """The inner product with each code, divided by M N: (..., M, N) -> (..., K)."""
        return spreading.despread(self, signal)

    def matched_filter(self, signal: ArrayLike) -> NDArray[Any]:
        """`despread` at every delay: (..., M, T) -> (..., K, T + N - 1).

        Entry d + N - 1 is the sum of signal[s, t + d] conj(code[s, t]) / (M N), for delays d from
        -(N - 1) to T - 1.

        >>> s = qcss.florentine_qcss(6)
        >>> late = np.pad(s[7].chips(), ((0, 0), (2, 0)))
        >>> int(abs(s.matched_filter(late)[7]).argmax()) - 5
        2
        """
        return spreading.matched_filter(self, signal)

    def __len__(self) -> int:
        return len(self._codes)

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Code: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> SequenceSet: ...
    def __getitem__(self, index: Any) -> Code | SequenceSet:
        if isinstance(index, slice):
            codes = self._codes[index]
            # A step that is never taken could overflow the kernels' integers.
            return SequenceSet(self._source, codes if len(codes) > 1 else _unit_step(codes))
        if isinstance(index, (list, range)) or (isinstance(index, np.ndarray) and index.ndim):
            return self._copy_of(check.numbers("index", index, "biu"))
        start = _position("index", index, len(self))
        return Code(self[start : start + 1])

    def _copy_of(self, index: NDArray[Any]) -> SequenceSet:
        if index.ndim != 1 or (index.dtype.kind == "b" and len(index) != len(self)):
            raise IndexError(f"index must list codes or mask all {len(self)}, not be {index.shape}")
        chosen = np.flatnonzero(index) if index.dtype.kind == "b" else index
        codes = np.array([self._codes[_position("index", i, len(self))] for i in chosen], np.int64)
        source = self._source
        if len(codes) == 0:
            return self[:0]
        if isinstance(source, (Chips, Patterns)):
            return SequenceSet(source.take(codes))
        out = allocate("phases", (len(codes), *self.shape[1:]), source.dtype, _LAZY_WAY)
        source.fill(codes, out)
        return SequenceSet.from_phases(out, source.q)

    def __iter__(self) -> Iterator[Code]:
        return (self[i] for i in range(len(self)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("chips are computed on demand, so there is no array to view")
        if dtype is None or np.dtype(dtype) in (np.complex64, np.complex128):
            return self.chips(dtype)
        chips = self.chips()
        return (chips if chips.imag.any() else chips.real).astype(dtype)

    def _pieces(self) -> Iterator[NDArray[Any]]:
        """The phases or chips, some megabytes at a time."""
        count, flock, n = self.shape
        if flock * n > 1 << 24:
            yield from (code.sequence(s, not self.q) for code in self for s in range(flock))
            return
        step = 1 + (1 << 22) // (flock * n)
        for start in range(0, count, step):
            part = self[start : start + step]
            yield part.phases() if self.q else part.chips()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SequenceSet):
            return NotImplemented
        if (self.shape, self.q) != (other.shape, other.q):
            return False
        a, b = self._source, other._source
        twins = a is b or (isinstance(a, Form) and isinstance(b, Form) and a.same_codes(b))
        if twins and self._codes == other._codes:
            return True
        return all(map(np.array_equal, self._pieces(), other._pieces()))

    def __hash__(self) -> int:
        return hash((self.shape, self.q))

    def __reduce__(self) -> tuple[Any, ...]:
        whole = isinstance(self._source, Form) or len(self) in (0, self._source.shape[0])
        kept = self if whole else self[range(len(self))]
        return SequenceSet, (kept._source, kept._codes)

    def __repr__(self) -> str:
        alphabet = f", q={self.q}" if self.q else ""
        part = "part of " if len(self) < self._source.shape[0] else ""
        return f"<SequenceSet (K, M, N)={self.shape}{alphabet}, {part}{self.construction}>"

    def _repr_html_(self) -> str:
        names = ("codes K", "subcarriers M", "length N", "alphabet q", "construction")
        return html_table("SequenceSet", zip(names, (*self.shape, self.q, self.construction)))


def _may_be_ccc(group: SequenceSet) -> bool:
    """A quick test that every CCC passes: at one frequency, its spectra form a unitary matrix."""
    _, flock, n = group.shape
    tone = np.exp(1j * np.arange(max(n, flock)))
    pieces = spans(flock, (1 << 20) // (flock * n))
    spectra = np.concatenate([group[part].chips() @ tone[:n] for part in pieces])
    if not spectra.any():
        return False
    spectra /= np.abs(spectra).max()
    energy = np.sum(np.abs(spectra) ** 2) / flock
    probe = tone[:flock]
    error = np.abs(spectra @ (spectra.conj().T @ probe) - energy * probe).max()
    epsilon = group._source.epsilon if isinstance(group._source, Chips) else 0
    return bool(error <= energy * max(1e-9, 32 * epsilon))


def _unit_step(codes: range) -> range:
    return range(codes.start, codes.start + len(codes))


def html_table(caption: str, rows: Iterable[tuple[str, object]]) -> str:
    """Names and values, for a notebook."""
    cells = "".join(f"<tr><th>{n}</th><td>{html.escape(str(v))}</td></tr>" for n, v in rows)
    return f"<table><caption>{caption}</caption>{cells}</table>"


class Code:
    """One user's M sequences of N chips, as `SequenceSet[i]` gives them.

    >>> qcss.florentine_qcss(10)[20].sequence(1).tolist()
    [2, 5, 8, 0, 3, 6, 9, 1, 4, 7]
    """

    __slots__ = ("_operand", "_set")

    def __init__(self, single: SequenceSet) -> None:
        self._set = single
        self._operand = self._make_operand() if math.prod(self.shape) <= _SMALL_CODE else None

    def _make_operand(self) -> _core.Operand:
        if self.q is None:
            return _core.Operand(self.chips())
        return _core.Operand(self.phases(), self._set._phase_source().roots)

    @property
    def shape(self) -> tuple[int, int]:
        """(M, N)."""
        return self._set.shape[1:]

    @property
    def q(self) -> int | None:
        """The size of the alphabet, or None for unquantised chips."""
        return self._set.q

    def phases(self, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """The (M, N) phases; see `SequenceSet.phases`."""
        phases: NDArray[Any] = self._set.phases(_with_code_axis(out, self.shape))[0]
        return phases if out is None else out

    def chips(
        self, dtype: DTypeLike | None = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """The (M, N) chips; see `SequenceSet.chips`."""
        chips: NDArray[Any] = self._set.chips(dtype, _with_code_axis(out, self.shape))[0]
        return chips if out is None else out

    def sequence(self, j: int, chips: bool = False) -> NDArray[Any]:
        """The phases, or the chips, of sequence j, however large the code."""
        source, code, s = self._set._source, self._set._codes[0], _position("j", j, len(self))
        chips = check.flag("chips", chips)
        if chips and isinstance(source, Chips):
            return np.array(source.values[code, s])
        source = self._set._phase_source()
        phases = source.sequence(code, s)
        return source.roots.take(phases) if chips else phases

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self._set.__array__(dtype, copy).reshape(self.shape)

    def __eq__(self, other: object) -> bool:
        return self._set == other._set if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._set)

    def __reduce__(self) -> tuple[Any, ...]:
        return Code, (self._set,)

    def __repr__(self) -> str:
        alphabet = f", q={self.q}" if self.q else ""
        return (
            f"<Code {self._set._codes[0]} (M, N)={self.shape}{alphabet}, {self._set.construction}>"
        )


def as_set(value: SequenceSet | Code | ArrayLike, flock: int | None = None) -> SequenceSet:
    """A set from a set, a code, or an array of chips."""
    if isinstance(value, Code):
        value = value._set
    if isinstance(value, SequenceSet):
        if len(value) == 0:
            raise ValueError(f"the set must not be empty, but its shape is {value.shape}")
        check_flock(flock, value.shape)
        return value
    array = check.numbers("chips", value, "biufc")
    if array.dtype.kind in "bu" or (array.dtype.kind == "i" and array.min() >= 0):
        raise ValueError(
            "an array of non-negative integers could be phases or chips; say which with "
            "SequenceSet.from_phases(array, q) or SequenceSet.from_chips(array)"
        )
    return SequenceSet.from_chips(array, flock=flock)
