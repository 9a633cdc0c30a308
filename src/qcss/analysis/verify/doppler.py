"""A Doppler zone, as one run of a method for each bin."""

from __future__ import annotations

from collections.abc import Callable

from qcss._parallel import progress_bar
from qcss.analysis.verify.peak import NOTHING, Findings
from qcss.analysis.verify.task import Task


def bins_at(task: Task, distance: int) -> tuple[int, ...]:
    """The bins so far from 0 that need a run. For real chips, bin -f has the moduli of bin f."""
    return (distance,) if distance == 0 or task.subject.has_real_chips else (distance, -distance)


def in_bin(task: Task, doppler_bin: int) -> Task:
    return task._replace(shifts=task.shifts._replace(bin=doppler_bin))


def over_bins(run: Callable[[Task], Findings], task: Task) -> Findings:
    """From bin 0 outwards, so that each run need only beat those before it."""
    if task.doppler == 1:
        return run(task)
    findings, task = NOTHING, task._replace(kept=[])
    with progress_bar(task.resources.progress, task.doppler, "Doppler") as advance:
        for distance in range(task.doppler):
            # Bins f and -f may tie, and then the one with the first witness counts.
            further = task._replace(to_beat=findings)
            for doppler_bin in bins_at(task, distance):
                if findings.exceed(task.limit):
                    return findings._replace(complete=False)
                findings = findings.merged(run(in_bin(further, doppler_bin)))
            advance(1)
    return findings
