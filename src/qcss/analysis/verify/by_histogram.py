"""The method "direct": every correlation as a histogram of phase differences."""

from __future__ import annotations

import functools
from contextlib import closing

from qcss import _core
from qcss._native import histograms
from qcss._validate import Integers
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import costs
from qcss.analysis.verify.blocks import Block, Grid, all_pairs
from qcss.analysis.verify.peak import Findings, Peak, new_judge
from qcss.analysis.verify.task import Task


def of_blocks(shifts: Shifts, q: int, left: Block, right: Block) -> Findings:
    table = all_pairs(left, right, with_autos=True).table(left, right)
    roots = _core.roots(shifts.alphabet(q))

    def peak(pairs: Integers) -> Peak | None:
        judge = new_judge(q, shifts, roots)
        histograms.judge_pairs(judge, left.data, right.data, pairs)
        return Peak.of(judge)

    is_auto = table[:, 2] == table[:, 3]
    return Findings(auto=peak(table[is_auto]), cross=peak(table[~is_auto]))


def run(task: Task) -> Findings:
    (count, flock, _), q = task.subject.shape, task.subject.arrays.q
    pair_ns = costs.histogram_pair_ns(task.shifts, flock, task.shifts.alphabet(q))
    grid, findings = Grid(task, costs.histogram_block_size(count, pair_ns)), Findings()
    with closing(grid.sweep(functools.partial(of_blocks, task.shifts, q), "verify")) as results:
        for job, found in results:
            findings = findings.merged(found)
            if found.exceed(task.limit):
                return findings._replace(complete=grid.is_last(job))
    return findings
