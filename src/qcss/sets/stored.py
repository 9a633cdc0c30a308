"""Sets that come from the user's arrays."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _columns, _core
from qcss import _validate as check
from qcss._assumptions import warn
from qcss._memory import allocate, require_memory
from qcss._parallel import map_spans
from qcss.sets import recognition
from qcss.sets.arrays import three_axes
from qcss.sets.source import Factors, PhaseSource


def reduced(name: str, array: NDArray[Any], q: int) -> NDArray[Any]:
    """Whole numbers modulo q, in C order and the smallest type; no copy if they already are."""
    dtype = check.unsigned_type(q)
    if array.dtype.kind in "iu" and array.dtype.isnative and array.itemsize == dtype.itemsize:
        view = array.view(dtype)
        limit = min(q, np.iinfo(array.dtype).max + 1)
        if view.flags.c_contiguous and view.flags.aligned:
            tops = map_spans(lambda part: view[part].max(), len(view), view[0].nbytes // 4)
            if max(tops) < limit:
                return view
    out = allocate(name, array.shape, dtype, "verify it in parts")

    def convert(part: slice) -> None:
        try:
            values = check.whole(name, array[part])
        except ValueError:
            check.whole(name, array[: part.stop])  # the same error, with its true index
            raise
        if values.min() < 0 or values.max() >= q:
            values = values.astype(np.uint64 if values.dtype.kind == "u" else np.int64)
            values %= values.dtype.type(q)
        out[part] = values

    map_spans(convert, len(array), 8 * array[0].size)
    return out


@dataclass(frozen=True, eq=False)
class Patterns(PhaseSource):
    """Code c is patterns[pattern_of[c]], whose first sequence is zero, plus leads[c].

    Codes that differ only by a phase in each column share a pattern. So this private copy of a
    structured array is a small fraction of it.
    """

    patterns: NDArray[Any]
    pattern_of: NDArray[np.int64]
    leads: NDArray[Any]
    q: int
    snapped: float | None = None  # how far the chips that gave these phases were from their roots
    description: str = "from phases"

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        return len(self.leads), self.patterns.shape[1], self.patterns.shape[2]

    def factors(self, codes: NDArray[np.int64]) -> Factors:
        return Factors(self.patterns, self.pattern_of[codes], self.leads, codes)

    def sequence(self, code: int, s: int) -> NDArray[Any]:
        base = self.patterns[self.pattern_of[code], s].astype(np.int64)
        return np.asarray((base + self.leads[code]) % self.q, self.dtype)

    def take(self, codes: NDArray[np.int64]) -> Patterns:
        """A copy that holds these codes alone."""
        size = len(codes) * self.leads[0].nbytes
        require_memory("these codes", size, "take a slice, which copies nothing")
        used, pattern_of = np.unique(self.pattern_of[codes], return_inverse=True)
        return dataclasses.replace(
            self, patterns=self.patterns[used], pattern_of=pattern_of, leads=self.leads[codes]
        )


def _factorise(phases: NDArray[Any], q: int) -> tuple[NDArray[Any], ...]:
    count, cost = len(phases), phases[0].nbytes
    hashes = np.empty(count, np.uint64)
    map_spans(lambda part: _columns.hash_patterns(phases[part], q, hashes[part]), count, cost)
    _, first, pattern_of = np.unique(hashes, return_index=True, return_inverse=True)

    def copies(chosen: NDArray[np.int64]) -> NDArray[Any]:
        shape = (len(chosen), *phases.shape[1:])
        out = allocate("a copy", shape, phases.dtype, "verify it in parts")
        map_spans(lambda p: _columns.fill_patterns(phases, chosen[p], q, out[p]), len(out), cost)
        return out

    patterns = copies(first)
    if len(first) < count:
        same = np.empty(count, np.uint8)
        map_spans(
            lambda p: _columns.match_patterns(phases[p], patterns, pattern_of[p], q, same[p]),
            count,
            cost,
        )
        if len(collided := np.flatnonzero(same == 0)):
            pattern_of[collided] = len(patterns) + np.arange(len(collided))
            patterns = np.concatenate([patterns, copies(collided)])
    return patterns, pattern_of, phases[:, 0].copy()


def _looks_like_chips(array: NDArray[Any]) -> bool:
    """Whether the values are -1, +1 and perhaps 0. The first sequence rules out most arrays."""
    if array.dtype.kind in "bu" or np.abs(array[0, 0]).max() > 1:
        return False
    return bool(array.min() == -1 and array.max() == 1)


def patterns_of(phases: NDArray[Any], q: int) -> Patterns:
    """The source of a (K, M, N) array of whole numbers."""
    patterns, pattern_of, leads = _factorise(reduced("phases", phases, q), q)
    return Patterns(patterns, pattern_of, leads, q)


def from_phases(phases: ArrayLike, q: int, flock: int | None = None) -> Patterns:
    q = check.integer("q", q, 1, check.MAX_Q)
    array = three_axes("phases", check.numbers("phases", phases), flock)
    source = patterns_of(array, q)
    if q == 2 and _looks_like_chips(array):
        warn(
            "+1 and -1 are the same phase modulo q = 2, so both became the chip -1; if they are "
            "chips use SequenceSet.from_chips(array), and if they are phases pass array % 2"
        )
    return source


@dataclass(frozen=True, eq=False)
class Chips:
    """Chips that are not roots of unity, given with relative precision `epsilon`.

    If they are `scale` times roots of unity, `unit` holds the phases of those roots.
    """

    values: NDArray[np.complex128]
    epsilon: float
    q = None
    description: str = "unquantised chips"
    unit: Patterns | None = None
    scale: float = 1.0
    nearby_q: int | None = None  # an alphabet that they just miss

    @property
    def shape(self) -> tuple[int, int, int]:
        count, flock, n = self.values.shape
        return count, flock, n

    @property
    def bits(self) -> int:
        """The size of the floats whose rounding the chips carry."""
        return min(bits for bits, error in recognition.EPSILON.items() if error <= self.epsilon)

    def take(self, codes: NDArray[np.int64]) -> Chips:
        """A copy that holds these codes alone."""
        size = len(codes) * self.values[0].nbytes
        require_memory("these codes", size, "take a slice, which copies nothing")
        unit = self.unit and self.unit.take(codes)
        return dataclasses.replace(self, values=check.frozen(self.values[codes]), unit=unit)


def _from_snapped(found: recognition.Snapped) -> Patterns:
    source = patterns_of(found.phases, found.q)
    return dataclasses.replace(source, snapped=found.distance, description="from chips")


def _scaled(values: NDArray[np.complex128], epsilon: float, found: recognition.Snapped) -> Chips:
    description = f"roots of unity times {found.scale:.6g}"
    return Chips(check.frozen(values), epsilon, description, _from_snapped(found), found.scale)


def _in_given_alphabet(values: NDArray[np.complex128], q: int, bits: int) -> Patterns | Chips:
    found = recognition.snap_to(values, q)
    if found.scale == 1:
        return _from_snapped(found)
    exact = (found.scale * _core.roots(q))[found.phases]
    return _scaled(exact, recognition.relative_error(values, bits), found)


def _as_given(values: NDArray[np.complex128], bits: int) -> Chips:
    epsilon = recognition.relative_error(values, bits)
    found = recognition.as_scaled_roots(values, bits)
    source = _scaled(values, epsilon, found) if found else Chips(check.frozen(values), epsilon)
    # A scale this close to 1 is more likely to be rounding, as in 0.707 + 0.707j.
    if found and abs(found.scale - 1) > 0.008:
        return source
    if q := recognition.nearby_alphabet(values):
        hint = f"they look rounded, and q={q} snaps them to the alphabet"
        return dataclasses.replace(source, nearby_q=q, description=f"{source.description}; {hint}")
    return source


def from_chips(
    chips: ArrayLike, q: int | None, flock: int | None = None, bits: int = 64
) -> Patterns | Chips:
    """`bits` is the size of the floats that the chips once were, if their type now is wider."""
    array = three_axes("chips", check.numbers("chips", chips, "biufc"), flock)
    require_memory("these chips in double precision", 34 * array.size, "use from_phases")
    bits = min(bits, recognition.float_bits(array.dtype))
    with np.errstate(over="ignore", under="ignore"):
        values = np.require(array, np.complex128, ["C", "A"])
    if q is None and (found := recognition.as_roots(values, bits)):
        return _from_snapped(found)
    check.refuse_where("chips", array, ~np.isfinite(values), "finite numbers")
    if q is not None:
        return _in_given_alphabet(values, check.integer("q", q, 1, check.MAX_Q), bits)
    return _as_given(values.copy() if np.may_share_memory(values, array) else values, bits)
