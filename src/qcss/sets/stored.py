"""The sources that hold the user's arrays. from_arrays.py makes them."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._memory import allocate, require_memory
from qcss._native import patterns as kernels
from qcss._parallel import map_spans, spans
from qcss._validate import frozen
from qcss.sets import structure
from qcss.sets.source import Factors, Integers, PhaseSource, Scaled, Source, as_array
from qcss.sets.structure import ColumnSample, Structure

_SAMPLED_COLUMNS = 1024  # at least; and eight for each column that a dictionary can have
_CHIPS_AT_ONCE = 1 << 20
_COPY_ADVICE = "take a slice, which copies nothing"


def _sampled(codes: range, shape: tuple[int, int, int]) -> range:
    _, flock, n = shape
    return codes[:: max(1, len(codes) * n // max(_SAMPLED_COLUMNS, 8 * flock))]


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

    def factors(self, codes: Integers) -> Factors:
        return Factors(self.patterns, self.pattern_of[codes], self.leads, codes)

    def sequence_phases(self, code: int, s: int) -> NDArray[Any]:
        base = self.patterns[self.pattern_of[code], s].astype(np.int64)
        return np.asarray((base + self.leads[code]) % self.q, self.dtype)

    def take(self, codes: Integers) -> Patterns:
        require_memory("these codes", len(codes) * self.leads[0].nbytes, _COPY_ADVICE)
        used, pattern_of = np.unique(self.pattern_of[codes], return_inverse=True)
        return dataclasses.replace(
            self,
            patterns=self.patterns[used],
            pattern_of=pattern_of.astype(np.int64),
            leads=self.leads[codes],
        )

    def snapped_distance(self) -> float | None:
        return self.snapped

    def distinct_columns(self, codes: range) -> Iterator[NDArray[np.complex128]]:
        _, flock, n = self.shape
        used = np.unique(self.pattern_of[as_array(codes)])
        for part in spans(len(used), _CHIPS_AT_ONCE // (flock * n)):
            yield self.roots[self.patterns[used[part]].swapaxes(1, 2).reshape(-1, flock)]

    def column_sample(self, codes: range) -> ColumnSample:
        some = as_array(_sampled(codes, self.shape))
        return structure.sample_columns(self.patterns, self.pattern_of[some])

    def structure(self, codes: range) -> Structure | None:
        numbers = as_array(codes)
        return structure.discover(
            self.patterns, self.pattern_of[numbers], self.leads[numbers], self.q
        )


def patterns_of(phases: NDArray[Any], q: int) -> Patterns:
    """`phases` are reduced, in C order and in the smallest type."""
    count, code_bytes = len(phases), phases[0].nbytes
    hashes, is_same = np.empty(count, np.uint64), np.ones(count, np.uint8)

    def hash_some(part: slice) -> None:
        kernels.hash_patterns(phases[part], q, hashes[part])

    def copies(chosen: NDArray[np.int64]) -> NDArray[Any]:
        out = allocate(
            "a copy", (len(chosen), *phases.shape[1:]), phases.dtype, "verify it in parts"
        )
        map_spans(
            lambda part: kernels.fill_patterns(phases, chosen[part], q, out[part]),
            len(out),
            code_bytes,
        )
        return out

    def match_some(part: slice) -> None:
        kernels.match_patterns(phases[part], patterns, pattern_of[part], q, is_same[part])

    map_spans(hash_some, count, code_bytes)
    _, first, pattern_of = np.unique(hashes, return_index=True, return_inverse=True)
    patterns = copies(first)
    if len(first) < count:
        map_spans(match_some, count, code_bytes)
    # A code whose hash was only a coincidence gets a pattern of its own.
    collided = np.flatnonzero(is_same == 0)
    if len(collided):
        pattern_of[collided] = len(patterns) + np.arange(len(collided))
        patterns = np.concatenate([patterns, copies(collided)])
    return Patterns(patterns, pattern_of, phases[:, 0].copy(), q)


@dataclass(frozen=True, eq=False)
class PhaseArray(PhaseSource):
    """Phases as they were given, for arrays in which shared patterns would save little."""

    values: NDArray[Any]
    q: int
    snapped: float | None = None  # as in Patterns
    description: str = "from phases"

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        return self.values.shape

    def factors(self, codes: Integers) -> Factors:
        no_lead = np.zeros((1, self.shape[2]), self.values.dtype)
        return Factors(self.values, codes, no_lead, np.zeros_like(codes))

    def phases_to_read(self, codes: range) -> NDArray[Any]:
        if len(codes) == len(self.values) and codes.step == 1:
            return self.values
        return np.ascontiguousarray(self.values[codes.start :: codes.step][: len(codes)])

    def sequence_phases(self, code: int, s: int) -> NDArray[Any]:
        return np.array(self.values[code, s])

    def take(self, codes: Integers) -> PhaseArray:
        require_memory("these codes", len(codes) * self.values[0].nbytes, _COPY_ADVICE)
        return dataclasses.replace(self, values=frozen(self.values[codes]))

    def snapped_distance(self) -> float | None:
        return self.snapped

    def distinct_columns(self, codes: range) -> Iterator[NDArray[np.complex128]]:
        return patterns_of(self.phases_to_read(codes), self.q).distinct_columns(range(len(codes)))

    def most_dictionary_share(self, codes: range) -> float:
        flock = self.shape[1]
        distinct, sampled = kernels.count_columns(
            self.phases_to_read(codes), self.q, 32 + 8 * flock
        )
        return 1 - (distinct - flock) / sampled

    def column_sample(self, codes: range) -> ColumnSample:
        some = self.phases_to_read(_sampled(codes, self.shape))
        return patterns_of(some, self.q).column_sample(range(len(some)))

    def structure(self, codes: range) -> Structure | None:
        return patterns_of(self.phases_to_read(codes), self.q).structure(range(len(codes)))


StoredPhases = Patterns | PhaseArray


@dataclass(frozen=True, eq=False)
class Chips(Source):
    """Chips that are not roots of unity, given with relative precision `epsilon`.

    If they are `scale` times roots of unity, `unit` holds the phases of those roots.
    """

    values: NDArray[np.complex128]
    epsilon: float
    description: str = "unquantised chips"
    unit: StoredPhases | None = None
    scale: float = 1.0
    nearby_q: int | None = None

    q = None

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        count, flock, n = self.values.shape
        return count, flock, n

    def fill(self, codes: Integers, out: NDArray[Any]) -> None:
        out[...] = self.values[codes]

    def sequence(self, code: int, s: int, chips: bool) -> NDArray[Any]:
        # Asking for the type of the phases raises the error that says why there are none.
        return np.array(self.values[code, s], np.complex128 if chips else self.dtype)

    def take(self, codes: Integers) -> Chips:
        require_memory("these codes", len(codes) * self.values[0].nbytes, _COPY_ADVICE)
        unit = None if self.unit is None else self.unit.take(codes)
        return dataclasses.replace(self, values=frozen(self.values[codes]), unit=unit)

    def relative_error(self) -> float:
        return self.epsilon

    def scaled(self) -> Scaled | None:
        return None if self.unit is None else Scaled(self.unit, self.scale)
