"""The one form of every family: code (k, m)[s, t] = u[s] H[s, A[k][t]] G[m, t]."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss._lazy import lazy_property
from qcss._parallel import spans
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.source import Factors, Integers, PhaseSource, Source, as_array
from qcss.sets.spreading.by_transform import Matrix, TransformSpreader
from qcss.sets.structure import Progression, Structure, orthogonal_rows

_CHIPS_AT_ONCE = 1 << 20


def kronecker(tables: tuple[NDArray[Any], ...], q: int) -> NDArray[np.int64]:
    """The phases of the Kronecker product of square tables of phases."""
    out = np.zeros((1, 1), np.int64)
    for table in tables:
        size = len(out) * len(table)
        out = ((out[:, None, :, None] + table[:, None, :]) % q).reshape(size, size)
    return out


def _meetings(left: NDArray[Any], right: NDArray[Any], symbols: int) -> tuple[Integers, Integers]:
    """All the places t and u with left[t] == right[u]."""
    by_symbol, sizes = right.argsort(kind="stable"), np.bincount(right, minlength=symbols)
    partners = sizes[left]
    t = np.arange(len(left), dtype=np.int64).repeat(partners)
    # The partners of one t are consecutive both in the result and in `by_symbol`.
    offsets = sizes.cumsum()[left] - partners.cumsum()
    return t, by_symbol[offsets.repeat(partners) + np.arange(len(t))]


@dataclass(frozen=True, eq=False)
class Form(PhaseSource):
    """Code k * `cycle` + m takes row k of `columns` (A) and row m of G.

    H is the DFT of size `flock`, and G the first N columns of the DFT of size `cycle`. If `butson`
    is given, both are instead the Kronecker product of those tables of phases.
    """

    description: str
    columns: NDArray[Any]
    flock: int
    cycle: int
    q: int
    butson: tuple[NDArray[Any], ...] = ()
    twist: NDArray[np.int64] | None = None  # the phases of u
    rectangle: Rectangle | None = None

    is_lazy = True

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        rows, n = self.columns.shape
        return rows * self.cycle, self.flock, n

    @lazy_property
    def table(self) -> NDArray[Any]:
        """The phases of H, when it is not the DFT."""
        return kronecker(self.butson, self.q).astype(self.dtype)

    @property
    def lead_overlap(self) -> int:
        """The modulus of the inner product of two rows of G, which lacks no column or one."""
        return self.cycle - self.shape[2]

    def rectangle_behind(self) -> Rectangle | None:
        return self.rectangle

    def group_size(self) -> int:
        return self.cycle

    def _has_same_dictionary(self, other: Form) -> bool:
        """Whether both take their columns from the same u H."""
        if (self.flock, self.q, len(self.butson)) != (other.flock, other.q, len(other.butson)):
            return False
        if self is other:
            return True
        if self.twist is None or other.twist is None:
            is_same_twist = self.twist is other.twist
        else:
            is_same_twist = np.array_equal(self.twist, other.twist)
        return is_same_twist and all(map(np.array_equal, self.butson, other.butson))

    def is_surely_same(self, other: Source) -> bool:
        return (
            isinstance(other, Form)
            and self._has_same_dictionary(other)
            and self.cycle == other.cycle
            and np.array_equal(self.columns, other.columns)
        )

    def is_ccc(self, codes: range) -> bool:
        """Whether M codes are all those of one row that repeats no column, with G whole."""
        row = codes[0] // self.cycle
        if codes[-1] // self.cycle != row or self.lead_overlap:
            return False
        return bool(np.bincount(self.columns[row]).max() == 1)

    def lead(self, m: int | NDArray[np.int64]) -> NDArray[np.int64]:
        """Rows of G."""
        n = self.shape[2]
        if self.butson:
            return np.asarray(self.table[m, :n], np.int64)
        return np.multiply.outer(m, np.arange(n)) % self.cycle * (self.q // self.cycle)

    def _ramp(self, out: NDArray[Any], step: NDArray[Any], size: int) -> None:
        out[0] = 0
        _core.fill_ramp(out, (step.astype(np.int64) * (self.q // size)).astype(out.dtype), self.q)

    def _fill_base(self, k: int, out: NDArray[Any]) -> None:
        if self.butson:
            self.table.take(self.columns[k], axis=1, out=out, mode="clip")
        else:
            self._ramp(out, self.columns[k], self.flock)
        if self.twist is not None:
            # The sum may overflow the type, so the phases that wrap are found first.
            wraps = out >= (self.q - self.twist).astype(np.uint32)[:, None]
            out += self.twist.astype(out.dtype)[:, None]
            np.subtract(out, np.array(self.q).astype(out.dtype), out=out, where=wraps)

    def factors(self, codes: NDArray[np.int64]) -> Factors:
        _, flock, n = self.shape
        k, m = np.divmod(codes, self.cycle)
        starts_row = np.ones(len(k), np.bool_)
        starts_row[1:] = k[1:] != k[:-1]
        bases = np.empty((np.count_nonzero(starts_row), flock, n), self.dtype)
        for base, row in zip(bases, k[starts_row]):
            self._fill_base(row, base)
        # For many codes, all of G by ramps is quicker than their rows by multiplying.
        if self.butson or len(codes) <= self.cycle // 4:
            leads, m = self.lead(m).astype(self.dtype), np.arange(len(m), dtype=np.int64)
        else:
            leads = np.empty((self.cycle, n), self.dtype)
            self._ramp(leads, np.arange(n), self.cycle)
        return Factors(bases, np.cumsum(starts_row, dtype=np.int64) - 1, leads, m)

    def sequence_phases(self, code: int, s: int) -> NDArray[Any]:
        k, m = divmod(code, self.cycle)
        row = self.columns[k].astype(np.int64)
        if self.butson:
            base = self.table[s, row]
        else:
            base = s * row % self.flock * (self.q // self.flock)
        twist = 0 if self.twist is None else self.twist[s]
        return np.asarray((self.lead(m) + base + twist) % self.q, self.dtype)

    def distinct_columns(self, codes: range) -> Iterator[NDArray[np.complex128]]:
        twist = np.zeros(self.flock, np.int64) if self.twist is None else self.twist
        if not self.butson:
            # A column of the DFT only moves the envelope of u in time.
            yield self.roots[twist][None]
            return
        rows, _ = self._rows_and_starts(codes)
        used = np.unique(self.columns[rows])
        for part in spans(len(used), _CHIPS_AT_ONCE // self.flock):
            yield self.roots[(self.table.T[used[part]] + twist) % self.q]

    def spreader(self, codes: range) -> TransformSpreader:
        columns, places = self.columns, None
        if codes != range(self.shape[0]):
            k, m = np.divmod(as_array(codes), self.cycle)
            used, k = np.unique(k, return_inverse=True)
            columns, places = self.columns[used], k * self.cycle + m
        if self.butson:
            h = g = Matrix(self.flock, tuple(self.roots[table] for table in self.butson))
        else:
            h, g = Matrix.dft(self.flock, self.roots), Matrix.dft(self.cycle, self.roots)
        twist = None if self.twist is None else self.roots[self.twist]
        return TransformSpreader((len(codes), *self.shape[1:]), columns, places, h, g, twist)

    def _rows_and_starts(self, codes: range) -> tuple[Integers, Integers]:
        """The rows of A that the codes use, in order, and where each row's codes start."""
        if abs(codes.step) >= self.cycle:
            return as_array(codes) // self.cycle, np.arange(len(codes) + 1, dtype=np.int64)
        direction = 1 if codes.step > 0 else -1
        first, last = codes[0] // self.cycle, codes[-1] // self.cycle
        rows = np.arange(first, last + direction, direction, dtype=np.int64)
        # The code at which each row is entered, and the steps that it takes to reach or pass it.
        entrances = rows * self.cycle + (0 if direction > 0 else self.cycle - 1)
        steps = -((codes.start - entrances) // codes.step)
        return rows, np.append(np.maximum(steps, 0), len(codes))

    def structure(self, codes: range) -> Structure:
        """Only the orthogonality of the DFT is taken as known."""
        if not all(orthogonal_rows(table, self.q).all() for table in self.butson):
            raise ValueError(
                "the set's Hadamard matrix is not orthogonal; it has been tampered with"
            )
        rows, starts = self._rows_and_starts(codes)
        leads = None
        if self.butson:
            leads = np.ascontiguousarray(self.table[:, : self.shape[2]], np.uint32)
        return Structure(
            flock=self.flock,
            roots=self.roots,
            columns=self.columns if codes == range(self.shape[0]) else self.columns[rows],
            starts=starts,
            progression=Progression(codes.start % self.cycle, codes.step % self.cycle, self.cycle),
            leads=leads,
            own_overlap=self.lead_overlap,
        )

    def sparse_correlation(
        self, code: int, other: Source, other_code: int
    ) -> NDArray[np.complex128] | None:
        """Two codes correlate only where equal columns of H meet: O(N), however large they are."""
        if not (isinstance(other, Form) and self._has_same_dictionary(other)):
            return None
        row, m = divmod(code, self.cycle)
        other_row, other_m = divmod(other_code, other.cycle)
        t, u = _meetings(self.columns[row], other.columns[other_row], self.flock)
        terms = self.flock * self.roots[self.lead(m)[t] - other.lead(other_m)[u]]
        n = self.shape[2]
        out = np.zeros(2 * n - 1, np.complex128)
        np.add.at(out, u - t + (n - 1), terms)
        return out
