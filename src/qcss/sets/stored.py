"""Sets that come from the user's arrays."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _columns, _core
from qcss import _validate as check
from qcss._parallel import map_spans
from qcss.sets.source import Factors, PhaseSource

MAX_LENGTH = 1 << 22
MAX_CHIPS = 1 << 27
# How far a chip may lie from a root of unity, and the largest alphabet that can be told at that.
_DOUBLE, _SINGLE = (2.0**-41, 1 << 16), (2.0**-20, 1 << 10)


def _three_axes(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.ndim != 3:
        raise ValueError(
            f"{name} must have shape (K, M, N), not {array.shape}; use {name}[None] for one code "
            f"of several sequences, or {name}[:, None] for several codes of one sequence"
        )
    check.integer(f"the length N of {name}", array.shape[2], high=MAX_LENGTH)
    check.integer(f"the size M x N of a code in {name}", array[0].size, high=MAX_CHIPS)
    return array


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
    out = check.allocate(name, array.shape, dtype, "verify it in parts")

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


def _factorise(phases: NDArray[Any], q: int) -> tuple[NDArray[Any], ...]:
    count, cost = len(phases), phases[0].nbytes
    hashes = np.empty(count, np.uint64)
    map_spans(lambda part: _columns.hash_patterns(phases[part], q, hashes[part]), count, cost)
    _, first, pattern_of = np.unique(hashes, return_index=True, return_inverse=True)

    def patterns_of(chosen: NDArray[np.int64]) -> NDArray[Any]:
        shape = (len(chosen), *phases.shape[1:])
        out = check.allocate("a copy", shape, phases.dtype, "verify it in parts")
        map_spans(lambda p: _columns.fill_patterns(phases, chosen[p], q, out[p]), len(out), cost)
        return out

    patterns = patterns_of(first)
    if len(first) < count:
        same = np.empty(count, np.uint8)
        map_spans(
            lambda p: _columns.match_patterns(phases[p], patterns, pattern_of[p], q, same[p]),
            count,
            cost,
        )
        if len(collided := np.flatnonzero(same == 0)):
            pattern_of[collided] = len(patterns) + np.arange(len(collided))
            patterns = np.concatenate([patterns, patterns_of(collided)])
    return patterns, pattern_of, phases[:, 0].copy()


def from_phases(phases: ArrayLike, q: int) -> Patterns:
    q = check.integer("q", q, 1, check.MAX_Q)
    array = _three_axes("phases", check.numbers("phases", phases))
    patterns, pattern_of, leads = _factorise(reduced("phases", array, q), q)
    return Patterns(patterns, pattern_of, leads, q)


@dataclass(frozen=True, eq=False)
class Chips:
    """Chips that are not roots of unity, given with relative precision `epsilon`."""

    values: NDArray[np.complex128]
    epsilon: float
    q = None
    description: str = "unquantised chips"

    @property
    def shape(self) -> tuple[int, int, int]:
        count, flock, n = self.values.shape
        return count, flock, n


def _snap(
    chips: NDArray[np.complex128], q: int, tolerance: float
) -> tuple[NDArray[Any], int, float]:
    """The nearest phases, how many chips from the start are close enough, and how close."""
    phases = np.empty(chips.size, check.unsigned_type(q))
    pairs, roots = (a.view(np.float64).reshape(-1, 2) for a in (chips, _core.roots(q)))
    done, distance = _columns.snap(pairs, roots, tolerance, phases)
    return phases.reshape(chips.shape), done, distance


def _recognise(
    chips: NDArray[np.complex128], tolerance: float, largest: int
) -> tuple[NDArray[Any], int, float] | None:
    """The chips as phases in the smallest alphabet that holds them all, if there is one."""
    q = 1
    while True:
        phases, done, distance = _snap(chips, q, tolerance)
        if done == chips.size:
            return phases, q, distance
        stray = complex(chips.flat[done])
        if not cmath.isfinite(stray):
            return None
        turn = Fraction(math.atan2(stray.imag, stray.real) / math.tau).limit_denominator(largest)
        if q % turn.denominator == 0 or (q := math.lcm(q, turn.denominator)) > largest:
            return None


def _snap_all(chips: NDArray[np.complex128], q: int) -> tuple[NDArray[Any], int, float]:
    # A quarter of the gap between roots: rounding is forgiven, another alphabet is not.
    phases, done, distance = _snap(chips, q, min(0.1, math.pi / (2 * q)))
    if done < chips.size:
        where = tuple(map(int, np.unravel_index(done, chips.shape)))
        raise ValueError(
            f"chips must lie near roots of unity of order q = {q}, "
            f"not {chips[where]} at index {where}"
        )
    return phases, q, distance


def from_chips(chips: ArrayLike, q: int | None) -> Patterns | Chips:
    array = _three_axes("chips", check.numbers("chips", chips, "biufc"))
    check.require_memory("these chips in double precision", 17 * array.size, "use from_phases")
    single = array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 32
    found: tuple[NDArray[Any], int, float] | None
    with np.errstate(over="ignore", under="ignore"):
        values = np.require(array, np.complex128, ["C", "A"])
        if q is not None:
            found = _snap_all(values, check.integer("q", q, 1, check.MAX_Q))
        else:
            found = _recognise(values, *(_SINGLE if single else _DOUBLE))
        if not found:
            check.refuse_where("chips", array, ~np.isfinite(values), "finite numbers")
            # Single-precision chips often arrive in a double array.
            if not single and np.array_equal(values, values.astype(np.complex64)):
                found = _recognise(values, *_SINGLE)
    if not found:
        private = values.copy() if np.may_share_memory(values, array) else values
        return Chips(check.frozen(private), 2.0**-24 if single else 2.0**-53)
    phases, q, distance = found
    patterns, pattern_of, leads = _factorise(phases, q)
    return Patterns(patterns, pattern_of, leads, q, distance, "from chips")
