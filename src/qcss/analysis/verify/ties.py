"""From a shortlist to the exact peak of a pair of blocks.

Many candidates are nearly always ties. fine_ties.py shows that such a crowd rounds to one float.
Zeros, and crowds for which that fails, are proved here: two algebraic integers are equal when all
their conjugates differ by less than 1, which a few more passes in floating point can show.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._native import histograms
from qcss._parallel import spans
from qcss.analysis.verify import costs, fine_ties
from qcss.analysis.verify.blocks import Block, Pairs, all_pairs
from qcss.analysis.verify.candidates import Shortlist, shortlists
from qcss.analysis.verify.estimates import Estimator, Floats
from qcss.analysis.verify.peak import Peak, highest, new_judge

Marks = NDArray[np.bool_]
# The |R|^2 of some pairs, as (pairs, shifts), with every phase multiplied by a unit.
Powers = Callable[[int], Floats]


class _Place(NamedTuple):
    pair: int
    shift_index: int


def _units(q: int) -> list[int]:
    """One multiplier for each further pair of conjugates."""
    units = np.arange(2, q // 2 + 1, dtype=np.int64)
    return list(units[np.gcd(units, q) == 1].tolist())


class _Decider:
    """Settles lists of pairs between two blocks, keeping the best."""

    def __init__(self, estimator: Estimator, left: Block, right: Block) -> None:
        self.estimator, self.left, self.right = estimator.precise, left, right
        self.shifts, self.q = estimator.shifts, estimator.alphabet
        self.judge = new_judge(estimator.q or 1, self.shifts) if self.q else None
        self.others: list[Peak] = []  # that the judge has not seen

    def peak(self) -> Peak | None:
        return highest([Peak.of(self.judge) if self.judge else None, *self.others])

    def _lead(self, pairs: Pairs, wanted: Marks) -> tuple[_Place, tuple[int, int, int]]:
        """The candidate that comes first as a witness, and that witness."""
        live = np.flatnonzero(wanted.any(axis=1))
        pair = int(live[pairs.take(live).first_witness(self.left, self.right)])
        i, j = int(self.left.ids[pairs.rows[pair]]), int(self.right.ids[pairs.columns[pair]])
        indices = np.flatnonzero(wanted[pair])
        stated = self.shifts.as_in_witness(i, j, indices - self.shifts.behind)
        first = stated.argmin()
        return _Place(pair, int(indices[first])), (min(i, j), max(i, j), int(stated[first]))

    def _tied(self, wanted: Marks, lead: _Place, powers: Powers) -> Marks:
        """Which candidates are proven to equal the lead, by their other conjugates."""
        tied, error = wanted.copy(), self.estimator.error
        for unit in _units(self.q):
            values = powers(unit)
            if error * (2 * math.sqrt(values[lead] + 1) + error) > 0.2:
                return np.zeros_like(tied)
            tied &= (values > values[lead] - 0.5) & (values < values[lead] + 0.5)
        return tied

    def _settle_crowded_pairs(self, pairs: Pairs, values: Floats, wanted: Marks) -> None:
        """Unmark the pairs that have so many ties of their own that fine_ties.py is quicker."""
        fine_ns = (
            costs.FINE_PAIR_NS + costs.FINE_PAIR_PASSES * self.estimator.using("pairs").pair_ns
        )
        value_ns = costs.histogram_value_ns(self.estimator.flock, self.shifts.n, self.q)
        for pair in np.flatnonzero(wanted.sum(axis=1) * value_ns > fine_ns):
            fine = fine_ties.suited_to(self.estimator, math.sqrt(values[pair].max()))
            left, right = self.left.one(pairs.rows[pair]), self.right.one(pairs.columns[pair])
            if fine and (peak := fine.peak_of_pair(left, right)):
                self.others.append(peak)
                wanted[pair] = False

    def _one_by_one_ns(self, wanted: Marks) -> float:
        value_ns = costs.histogram_value_ns(self.estimator.flock, self.shifts.n, self.q)
        return int(np.count_nonzero(wanted)) * value_ns

    def _is_worth_proving_together(self, wanted: Marks, top: float, pair_ns: float) -> bool:
        one_by_one_ns = self._one_by_one_ns(wanted)
        if one_by_one_ns <= costs.WORTH_PROVING_TOGETHER_NS:
            return False
        is_precise_enough = self.estimator.error * (top + 1) < 0.05
        return is_precise_enough and len(_units(self.q)) * len(wanted) * pair_ns < one_by_one_ns

    def _settle(self, pairs: Pairs, powers: Powers, pair_ns: float) -> None:
        values, table = powers(1), pairs.table(self.left, self.right)
        is_auto = table[:, 2] == table[:, 3]
        if is_auto.any():
            # Only chips of unequal moduli can correlate with themselves at shift 0 in another bin.
            are_own = self.shifts.are_own(with_0=bool(self.shifts.bin) and not self.q)
            values[is_auto[:, None] & ~are_own] = -1
        largest = values.max()
        if largest < 0:
            return
        top = math.sqrt(largest)
        wanted = values >= self.estimator.near(top)
        lead, witness = self._lead(pairs, wanted)
        if self.judge is None:
            self.others.append(Peak(witness, top, self.shifts.bin))
            return
        if self.estimator.are_all_equal_near(top):
            wanted[...] = False
            wanted[lead] = True
        elif self._is_worth_proving_together(wanted, top, pair_ns):
            wanted &= ~self._tied(wanted, lead, powers)
            wanted[lead] = True
        else:
            self._settle_crowded_pairs(pairs, values, wanted)
        live = wanted.any(axis=1)
        marks = wanted[live].view(np.uint8)
        histograms.judge_pairs(self.judge, self.left.data, self.right.data, table[live], marks)

    def settle_pairs(self, pairs: Pairs) -> None:
        for part in spans(pairs.size, costs.POWERS_AT_ONCE // self.shifts.size):
            some = pairs.take(part)

            def powers(unit: int, some: Pairs = some) -> Floats:
                return self.estimator.using("pairs", unit).pair_powers(self.left, self.right, some)

            self._settle(some, powers, self.estimator.using("pairs").pair_ns)

    def settle_tile(self, rows: slice, columns: slice) -> None:
        left, right, size = self.left.part(rows), self.right.part(columns), self.shifts.size
        pairs = all_pairs(left, right, with_autos=False)

        def powers(unit: int) -> Floats:
            out = self.estimator.using("double", unit).powers(left, right)
            return out[pairs] if left.is_same(right) else out.reshape(-1, size)

        if pairs.size:
            in_blocks = Pairs(pairs.rows + rows.start, pairs.columns + columns.start)
            pair_ns = costs.STORING_SLOWDOWN * self.estimator.pair_ns + costs.STORED_POWER_NS * size
            self._settle(in_blocks, powers, pair_ns)


def _are_all_zero(estimator: Estimator, left: Block, right: Block, top: float) -> bool:
    """Whether every cross-correlation is below 1 in all its conjugates, and so is zero."""
    q, shifts = estimator.alphabet, estimator.shifts
    if not q or top > estimator.error or top + estimator.error >= 1:
        return False
    units = _units(q)
    one_by_one_ns = shifts.size * costs.histogram_value_ns(estimator.flock, shifts.n, q)
    if len(units) * estimator.pair_ns > one_by_one_ns:
        return False
    for unit in units:
        peaks = estimator.using(estimator.engine, unit).peaks(left, right)
        if left.is_same(right):
            np.fill_diagonal(peaks, 0)
        if math.sqrt(peaks.max()) + estimator.error >= 1:
            return False
    return True


def likely_ns(estimator: Estimator, shortlist: Shortlist) -> float:
    """Roughly how long `decide` will take."""
    if shortlist.pairs is None:
        return math.inf
    pair_ns = costs.lone_pair_ns(estimator.flock, estimator.shifts.n)
    if shortlist.top <= estimator.error and not estimator.are_all_equal_near(shortlist.top):
        # Every shift may be a zero that has to be proved.
        pair_ns += costs.histogram_pair_ns(estimator.shifts, estimator.flock, estimator.alphabet)
    return shortlist.pairs.size * pair_ns


def decide(estimator: Estimator, left: Block, right: Block, shortlist: Shortlist) -> Peak | None:
    """The peak among the shortlisted pairs."""
    decider = _Decider(estimator, left, right)
    if shortlist.pairs is not None:
        decider.settle_pairs(shortlist.pairs)
        return decider.peak()
    if _are_all_zero(estimator, left, right, shortlist.top):
        return None
    fine = fine_ties.suited_to(estimator, shortlist.top)
    if fine and (peak := fine.cross_peak(left, right)):
        return peak
    if estimator.is_rough:
        closer = shortlists(estimator.sharper, left, right).cross
        return None if closer is None else decide(estimator.sharper, left, right, closer)
    side = math.isqrt(costs.POWERS_AT_ONCE // estimator.shifts.size) // 4 * 4
    if estimator.engine == "pairs" or side == 0:
        decider.settle_pairs(all_pairs(left, right, with_autos=False))
        return decider.peak()
    for rows in spans(len(left.ids), side):
        for columns in spans(len(right.ids), side):
            if not left.is_same(right) or columns.start >= rows.start:
                decider.settle_tile(rows, columns)
    return decider.peak()
