"""From a shortlist to the exact peak of a pair of blocks.

Many candidates are nearly always ties. Two algebraic integers are equal when all their conjugates
differ by less than 1, so a few more passes in floating point prove a whole crowd equal at once.
Where there are many conjugates, fine_ties.py shows instead that the crowd rounds to one float.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._native import histograms
from qcss._parallel import spans
from qcss.analysis.verify import costs
from qcss.analysis.verify.blocks import Block, Pairs, all_pairs
from qcss.analysis.verify.candidates import Shortlist, shortlists
from qcss.analysis.verify.estimates import Estimator, Floats
from qcss.analysis.verify.exact_sums import Terms, sure_modulus
from qcss.analysis.verify.fine_ties import FineTies
from qcss.analysis.verify.peak import Peak, highest, new_judge
from qcss.analysis.verify.rounding import WHOLE_ALPHABETS

Marks = NDArray[np.bool_]
# The |R|^2 of some pairs, as (pairs, shifts), with every phase multiplied by a unit.
Powers = Callable[[int], Floats]


class _Tile(NamedTuple):
    """Parts of the two blocks, and the pairs between them, in the order of the list at hand."""

    left: Block
    right: Block
    pairs: Pairs


class _Place(NamedTuple):
    pair: int
    shift_index: int


def _units(q: int) -> list[int]:
    """One multiplier for each further pair of conjugates."""
    units = np.arange(2, q // 2 + 1)
    return list(units[np.gcd(units, q) == 1].tolist())


class _Decider:
    """Settles lists of pairs between two blocks, keeping the best."""

    def __init__(self, estimator: Estimator, left: Block, right: Block) -> None:
        self.estimator, self.left, self.right = estimator.precise, left, right
        self.shifts, self.q = estimator.shifts, estimator.q
        self.judge = new_judge(estimator.roots(), self.shifts)
        self.inexact: list[Peak] = []

    def peak(self) -> Peak | None:
        return Peak.of(self.judge, self.q) if self.q else highest(self.inexact)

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

    def _finely_tied(
        self, wanted: Marks, lead: _Place, top: float, tile: _Tile, pair_ns: float
    ) -> Marks | None:
        """None if this way would be slower than the others, or would not settle the rounding."""
        has_few_conjugates = len(_units(self.q)) <= costs.FINE_PASSES
        passes_ns = costs.FINE_PASSES * len(wanted) * pair_ns
        if has_few_conjugates or self._one_by_one_ns(wanted) < passes_ns:
            return None
        fine = FineTies(self.estimator, top)
        if not fine.is_fine_enough:
            return None
        judge = new_judge(self.estimator.roots(), self.shifts)
        only_lead = np.zeros((1, self.shifts.size), np.uint8)
        only_lead[0, lead.shift_index] = 1
        table = tile.pairs.take([lead.pair]).table(tile.left, tile.right)
        histograms.judge_pairs(
            judge, tile.left.data, tile.right.data, table, self.shifts, only_lead
        )
        peak = Peak.of(judge, self.q)
        assert peak is not None and isinstance(peak.value, Terms)
        if sure_modulus(peak.value, fine.spread) is None:
            return None
        return fine.tied(*tile, wanted, lead)

    def _one_by_one_ns(self, wanted: Marks) -> float:
        value_ns = costs.histogram_value_ns(self.estimator.flock, self.shifts.n, self.q)
        return int(np.count_nonzero(wanted)) * value_ns

    def _is_worth_proving_together(self, wanted: Marks, top: float, pair_ns: float) -> bool:
        one_by_one_ns = self._one_by_one_ns(wanted)
        if one_by_one_ns <= costs.WORTH_PROVING_TOGETHER_NS:
            return False
        is_precise_enough = self.estimator.error * (top + 1) < 0.05
        return is_precise_enough and len(_units(self.q)) * len(wanted) * pair_ns < one_by_one_ns

    def _settle(
        self, pairs: Pairs, powers: Powers, pair_ns: float, tile: _Tile | None = None
    ) -> None:
        values, table = powers(1), pairs.table(self.left, self.right)
        is_auto = table[:, 2] == table[:, 3]
        # A code's own correlation is the same at -tau as at tau, and shift 0 does not count.
        values[is_auto, : self.shifts.behind + 1] = -1
        if self.shifts.wrap:
            values[is_auto, self.shifts.behind + self.shifts.n // 2 + 1 :] = -1
        largest = values.max()
        if largest < 0:
            return
        top = math.sqrt(largest)
        wanted = values >= self.estimator.near(top)
        lead, witness = self._lead(pairs, wanted)
        if not self.q:
            self.inexact.append(Peak(witness, top))
            return
        if self.estimator.are_all_equal_near(top):
            wanted[...] = False
        elif tile and (tied := self._finely_tied(wanted, lead, top, tile, pair_ns)) is not None:
            wanted &= ~tied
        elif self._is_worth_proving_together(wanted, top, pair_ns):
            wanted &= ~self._tied(wanted, lead, powers)
        wanted[lead] = True
        live = wanted.any(axis=1)
        marks = wanted[live].view(np.uint8)
        histograms.judge_pairs(
            self.judge, self.left.data, self.right.data, table[live], self.shifts, marks
        )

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
            out = np.empty((len(left.ids), len(right.ids), size))
            self.estimator.using("double", unit).peaks(left, right, out)
            return out[pairs] if left.is_same(right) else out.reshape(-1, size)

        if pairs.size:
            in_blocks = Pairs(pairs.rows + rows.start, pairs.columns + columns.start)
            pair_ns = costs.STORING_SLOWDOWN * self.estimator.pair_ns + costs.STORED_POWER_NS * size
            self._settle(in_blocks, powers, pair_ns, _Tile(left, right, pairs))


def _are_all_zero(estimator: Estimator, left: Block, right: Block, top: float) -> bool:
    """Whether every cross-correlation is below 1 in all its conjugates, and so is zero."""
    q, shifts = estimator.q, estimator.shifts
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


def _is_worth_a_closer_look(estimator: Estimator, top: float) -> bool:
    """Double precision pays unless it would only confirm a crowd of ties that are not zeros."""
    if estimator.engine != "single":
        return False
    may_settle = estimator.q in (0, *WHOLE_ALPHABETS) or top <= estimator.error
    return may_settle or estimator.error > costs.LARGEST_HOPELESS_ERROR * top


def decide(estimator: Estimator, left: Block, right: Block, shortlist: Shortlist) -> Peak | None:
    """The peak among the shortlisted pairs."""
    decider = _Decider(estimator, left, right)
    if shortlist.pairs is not None:
        decider.settle_pairs(shortlist.pairs)
        return decider.peak()
    if _are_all_zero(estimator, left, right, shortlist.top):
        return None
    if _is_worth_a_closer_look(estimator, shortlist.top):
        closer = shortlists(estimator.precise, left, right).cross
        return None if closer is None else decide(estimator.precise, left, right, closer)
    side = math.isqrt(costs.POWERS_AT_ONCE // estimator.shifts.size) // 4 * 4
    if estimator.engine == "pairs" or side == 0:
        decider.settle_pairs(all_pairs(left, right, with_autos=False))
        return decider.peak()
    for rows in spans(len(left.ids), side):
        for columns in spans(len(right.ids), side):
            if not left.is_same(right) or columns.start >= rows.start:
                decider.settle_tile(rows, columns)
    return decider.peak()
