"""The method "structure": codes from one orthogonal dictionary correlate only where columns meet.

Pairs with a code that breaks the pattern are left to the caller.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar

from qcss._native import meetings
from qcss._parallel import even_spans, imap, progress_bar, thread_count
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import costs
from qcss.analysis.verify.peak import Findings, Peak, new_judge
from qcss.analysis.verify.task import Task
from qcss.sets.structure import Structure

R = TypeVar("R")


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


def sweep(
    task: Task, count: int, column_pairs: float, work: Callable[[slice], R], label: str
) -> Generator[tuple[slice, R], None, None]:
    """Slices of `count` patterns, each with its result, in order. A slice meets all before it."""
    parts = even_spans(count, costs.structure_jobs(column_pairs))
    with (
        progress_bar(task.resources.progress, count * count, label) as advance,
        closing(imap(work, parts, thread_count(task.resources.workers))) as results,
    ):
        for part, result in zip(parts, results):
            advance(part.stop**2 - part.start**2)
            yield part, result


def run(task: Task) -> Findings:
    structure = task.subject.structure
    assert structure is not None, "this method is chosen only for a subject that has one"
    count, findings = len(structure.columns), Findings()

    def judge_part(part: slice) -> Findings:
        return judge(structure, task.shifts, part, lefts=count)

    with closing(sweep(task, count, _column_pairs(structure), judge_part, "verify")) as results:
        for part, found in results:
            findings = findings.merged(found)
            if found.exceed(task.limit):
                return findings._replace(complete=part.stop == count)
    return findings
