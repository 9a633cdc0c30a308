"""The sources that hold the user's arrays. from_arrays.py makes them."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._memory import require_memory
from qcss._parallel import spans
from qcss._validate import frozen
from qcss.sets import structure
from qcss.sets.source import Factors, Integers, PhaseSource, Scaled, Source, as_array
from qcss.sets.structure import ColumnSample, Structure

_SAMPLED_COLUMNS = 1024  # at least; and eight for each column that a dictionary can have
_CHIPS_AT_ONCE = 1 << 20
_COPY_ADVICE = "take a slice, which copies nothing"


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
        _, flock, n = self.shape
        step = max(1, len(codes) * n // max(_SAMPLED_COLUMNS, 8 * flock))
        return structure.sample_columns(self.patterns, self.pattern_of[as_array(codes[::step])])

    def structure(self, codes: range) -> Structure | None:
        numbers = as_array(codes)
        return structure.discover(
            self.patterns, self.pattern_of[numbers], self.leads[numbers], self.q
        )


@dataclass(frozen=True, eq=False)
class Chips(Source):
    """Chips that are not roots of unity, given with relative precision `epsilon`.

    If they are `scale` times roots of unity, `unit` holds the phases of those roots.
    """

    values: NDArray[np.complex128]
    epsilon: float
    description: str = "unquantised chips"
    unit: Patterns | None = None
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
