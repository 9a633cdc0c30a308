"""The method "formula": rows that are too many to compare are bounded by a theorem.

The theorem's hypotheses are checked in integers. It then limits how often two rows meet, and so
every |R|. The rows are scanned in the order of witnesses only until that limit is reached.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterator

import numpy as np

from qcss._validate import Integers
from qcss.analysis.verify import by_structure, costs
from qcss.analysis.verify.exact_sums import Terms, compare
from qcss.analysis.verify.meeting_terms import meeting_terms
from qcss.analysis.verify.peak import Findings, Peak, highest, modulus_of
from qcss.analysis.verify.task import Task
from qcss.rectangles.rows import Guarantee
from qcss.sets.source import Formula, as_array


def _growing_pieces(start: int, stop: int, n: int) -> Iterator[Integers]:
    """The first piece nearly always suffices."""
    size = 1
    while start < stop:
        yield as_array(range(start, min(start + size, stop)))
        start += size
        size = min(4 * size, max(1, costs.FORMULA_SYMBOLS_AT_ONCE // n))


class _Scan:
    def __init__(self, formula: Formula, task: Task) -> None:
        self.formula, self.shifts, self.to_beat = formula, task.shifts, task.to_beat
        self.flock = task.subject.shape[1]
        self.count = len(formula.runs)
        self.guarantee = self._guarantee_up_to(self.count - 1)
        # The first run with itself settles what the formula leaves out: its codes at shift 0.
        self.first = formula.structure(np.zeros(1, np.int64))
        self.terms = meeting_terms(self.first, self.shifts, repeats=self.count)

    def _guarantee_up_to(self, run: int) -> Guarantee:
        ends = self.formula.runs.rows(np.array([0, run], np.int64))
        return self.formula.rows.guarantee(int(ends.max()))

    def _first_run_with_the_whole_guarantee(self) -> int:
        """Earlier runs, among themselves, are known to stay below the ceiling."""
        return bisect.bisect_left(
            range(self.count), True, key=lambda run: self._guarantee_up_to(run) == self.guarantee
        )

    def _reaches(self, peak: Peak | None, meetings: int) -> bool:
        """Whether a peak is the largest sum that the guarantee allows."""
        may_double = self.shifts.wrap and not self.guarantee.is_circular
        if peak is None or meetings == 0:
            return meetings == 0
        exponents, weights = [0], [meetings * self.flock * (2 if may_double else 1)]
        q, gap = len(self.terms.roots), self.terms.least_gap
        if may_double and meetings == 1 and gap:
            # The wrapped meeting cannot agree in phase with the other, and may always cancel it.
            exponents = [0] if 2 * gap == q else [0, gap]
            weights = [self.flock] * len(exponents)
        ceiling = Terms(np.array(exponents, np.int64), np.array(weights, np.int64), q)
        assert peak.terms is not None
        return compare(peak.terms, ceiling) >= 0

    def _judge(self, runs: Integers, lefts: int) -> Findings:
        structure = self.formula.structure(runs)
        return by_structure.judge(structure, self.terms, self.to_beat, slice(0, len(runs)), lefts)

    def _over_runs_alone(self, start: int) -> Iterator[Findings]:
        """Each run against itself, without those that are sure to repeat an earlier one."""
        may_skip = not self.shifts.wrap or self.first.goes_by_difference(self.shifts.wrap)
        rows, runs = self.formula.rows, self.formula.runs
        seen = np.empty(0, np.int64)
        for piece in _growing_pieces(start, self.count, 1 if may_skip else self.shifts.n):
            if may_skip:
                known = len(seen)
                both = np.concatenate([seen, piece])
                seen = both[rows.unlike_rows(runs.rows(both))]
                piece = seen[known:]
                seen = seen[: costs.FORMULA_SYMBOLS_AT_ONCE]
            for some in _growing_pieces(0, len(piece), self.shifts.n):
                yield self._judge(piece[some], lefts=0)

    def auto(self) -> Peak | None:
        meetings, best = self.guarantee.within_a_row, None
        if self.shifts.size == 1 or self._reaches(self.to_beat.auto, meetings):
            return None
        for start in (self._first_run_with_the_whole_guarantee(), 0):
            for found in self._over_runs_alone(start):
                best = highest((best, found.auto))
                if self._reaches(best, meetings):
                    return best
            if start == 0:
                break
        return best

    def _rivals(self, run: int, others: Integers) -> Integers:
        if self.shifts.size > 1:
            return others
        rows = self.formula.runs.rows(np.append(run, others))
        return others[self.formula.rows.rivals_at_shift_0(int(rows[0]), rows[1:])]

    def _cross_from(self, first_rival: int) -> Peak | None:
        """The peak of pairs with a run from `first_rival` on."""
        meetings, best = self.guarantee.between_rows, None
        for left in range(self.count):
            first_code = int(self.formula.runs.starts(np.array([left], np.int64))[0])
            best = highest((best, self._judge(np.array([left], np.int64), lefts=0).cross))
            for piece in _growing_pieces(max(left + 1, first_rival), self.count, self.shifts.n):
                if best and best.witness[0] == first_code and self._reaches(best, meetings):
                    return best
                if len(rivals := self._rivals(left, piece)):
                    best = highest((best, self._judge(np.append(left, rivals), lefts=1).cross))
            if self._reaches(best, meetings):
                break
        return best

    def _within_runs(self) -> Peak | None:
        """The peak of the codes of one run, in a run of each kind. It covers their shift 0."""
        runs, group = self.formula.runs, self.first.progression.group
        # Which codes of its row a run has comes round again within `group` runs.
        some = as_array(range(min(self.count, group + 1)))
        some = np.union1d(some, [self.count - 1])
        starts = runs.starts(some)
        kinds = runs.starts(some + 1) - starts
        if self.first.leads is not None:
            kinds = kinds * group + starts % group
        _, firsts = np.unique(kinds, return_index=True)
        return self._judge(some[np.sort(firsts)], lefts=0).cross

    def cross(self) -> Peak | None:
        are_apart = self.shifts.size == 1 and self.formula.rows.are_proven_apart()
        # Doppler can make two codes of a row alike at shift 0, which the formula leaves out.
        within_runs = self._within_runs() if are_apart or self.shifts.bin else None
        if are_apart or self._reaches(self.to_beat.cross, self.guarantee.between_rows):
            return within_runs
        most_meetings = 2 * max(self.guarantee.between_rows, self.guarantee.within_a_row)
        if modulus_of(within_runs) > most_meetings * self.flock:
            return within_runs
        return highest((within_runs, self._between_runs()))

    def _between_runs(self) -> Peak | None:
        first_rival = self._first_run_with_the_whole_guarantee()
        best = self._cross_from(first_rival)
        if first_rival and not self._reaches(best, self.guarantee.between_rows):
            return self._cross_from(0)
        return best


def run(task: Task) -> Findings:
    formula, flock = task.subject.formula, task.subject.shape[1]
    assert formula is not None, "this method is chosen only for a subject that has one"
    formula.rows.check_hypotheses(flock)
    scan = _Scan(formula, task)
    findings = Findings(cross=scan.cross())
    if findings.exceed(task.limit):
        return findings._replace(complete=False)
    return findings._replace(auto=scan.auto())
