"""The method "structure": codes from one orthogonal dictionary correlate only where columns meet.

Pairs with a code that breaks the pattern are left to the caller.
"""

from __future__ import annotations

from contextlib import closing

from qcss._native import meetings
from qcss._parallel import ceil_div, imap, progress_bar, spans, thread_count
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import costs
from qcss.analysis.verify.peak import Findings, Peak, new_judge
from qcss.analysis.verify.task import Task
from qcss.sets.structure import Structure


def judge(structure: Structure, shifts: Shifts, rights: slice, lefts: int) -> Findings:
    """Some patterns, each against itself and against the earlier among the first `lefts`."""
    roots = structure.roots
    auto, cross = new_judge(roots, shifts), new_judge(roots, shifts)
    meetings.judge_patterns(
        structure.columns, structure, shifts, rights=rights, lefts=lefts, auto=auto, cross=cross
    )
    # Each meeting of two columns adds M times a root of unity.
    auto_peak, cross_peak = (Peak.of(each, len(roots), structure.flock) for each in (auto, cross))
    return Findings(auto_peak, cross_peak)


def _column_pairs(structure: Structure) -> float:
    """Each pattern meets every other. So do its own codes, unless their sum is known."""
    count, n = structure.columns.shape
    group = int(structure.stops[-1]) / count
    own = group * group if structure.own_overlap is None else 0
    return float(count * n * (count + own))


def run(task: Task) -> Findings:
    structure = task.subject.structure
    assert structure is not None, "this method is chosen only for a subject that has one"
    count = len(structure.columns)
    parts = spans(count, ceil_div(count, costs.structure_jobs(_column_pairs(structure))))
    findings = Findings()

    def judge_part(part: slice) -> Findings:
        return judge(structure, task.shifts, part, lefts=count)

    with (
        progress_bar(task.resources.progress, count * count, "verify") as advance,
        closing(imap(judge_part, parts, thread_count(task.resources.workers))) as results,
    ):
        for part, found in zip(parts, results):
            findings = findings.merged(found)
            advance(part.stop**2 - part.start**2)
            if found.exceed(task.limit):
                return findings._replace(complete=part.stop == count)
    return findings
