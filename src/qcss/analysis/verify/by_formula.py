"""The method "formula": rows that are too many to compare are bounded by a theorem.

The theorem's hypotheses are checked in integers. It then limits how often two rows meet, and so
every |R|. The rows are scanned in the order of witnesses only until that limit is reached.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterator

import numpy as np

from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_structure, costs
from qcss.analysis.verify.exact_sums import Terms, compare
from qcss.analysis.verify.peak import Findings, Peak, highest
from qcss.analysis.verify.task import Task
from qcss.rectangles.rows import Guarantee
from qcss.sets.source import Formula, Integers, as_array


def _growing_pieces(start: int, stop: int, n: int) -> Iterator[Integers]:
    """The first piece nearly always suffices."""
    size = 1
    while start < stop:
        yield as_array(range(start, min(start + size, stop)))
        start += size
        size = min(4 * size, max(1, costs.FORMULA_SYMBOLS_AT_ONCE // n))


class _Scan:
    def __init__(self, formula: Formula, shifts: Shifts, flock: int) -> None:
        self.formula, self.shifts, self.flock = formula, shifts, flock
        self.count = len(formula.runs)
        self.guarantee = self._guarantee_up_to(self.count - 1)
        # The first run with itself settles what the formula leaves out: its codes at shift 0.
        self.first = formula.structure(np.zeros(1, np.int64))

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
        if self.shifts.wrap and not self.guarantee.is_circular:
            meetings *= 2
        if peak is None or meetings == 0:
            return meetings == 0
        assert isinstance(peak.value, Terms)
        ceiling = Terms(np.zeros(1, np.int64), np.array([meetings * self.flock]), 1)
        return compare(peak.value, ceiling) >= 0

    def _judge(self, runs: Integers, lefts: int) -> Findings:
        structure = self.formula.structure(runs)
        return by_structure.judge(structure, self.shifts, slice(0, len(runs)), lefts)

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
        if meetings == 0 or self.shifts.size == 1:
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

    def cross(self) -> Peak | None:
        if self.shifts.size == 1 and self.formula.rows.are_proven_apart():
            # Only codes of one run are left, and the first run may have a single code.
            runs = as_array(range(min(self.count, self.first.progression.group + 1)))
            sizes = self.formula.runs.starts(runs + 1) - self.formula.runs.starts(runs)
            return self._judge(runs[[(sizes > 1).argmax()]], lefts=0).cross
        first_rival = self._first_run_with_the_whole_guarantee()
        best = self._cross_from(first_rival)
        if first_rival and not self._reaches(best, self.guarantee.between_rows):
            return self._cross_from(0)
        return best


def run(task: Task) -> Findings:
    formula, flock = task.subject.formula, task.subject.shape[1]
    assert formula is not None, "this method is chosen only for a subject that has one"
    formula.rows.check_hypotheses(flock)
    scan = _Scan(formula, task.shifts, flock)
    findings = Findings(cross=scan.cross())
    if findings.exceed(task.limit):
        return findings._replace(complete=False)
    return findings._replace(auto=scan.auto())
