"""The method "dense": estimate every pair in floating point, then decide those near the top."""

from __future__ import annotations

import functools
import math
from collections.abc import Generator
from contextlib import closing

import numpy as np

from qcss._executors import Job, runner_for
from qcss._parallel import progress_bar, thread_count
from qcss.analysis.verify import by_lines, candidates, costs, ties
from qcss.analysis.verify.blocks import Block, Grid, all_pairs
from qcss.analysis.verify.candidates import Contenders, Shortlist, Shortlists
from qcss.analysis.verify.estimates import Estimator
from qcss.analysis.verify.peak import Findings, Peak, highest, modulus_of
from qcss.analysis.verify.task import Task

Results = Generator[tuple[Job, Shortlists], None, None]


def _decided(estimator: Estimator, grid: Grid, finalists: list[Job]) -> list[Peak | None]:
    """The peak of each job, in order."""
    # Pairs that are listed are not worth a journey, and a few not even a thread.
    stays_here = [
        not job.details.is_crowded or grid.resources.executor is None for job in finalists
    ]
    work_ns = sum(ties.likely_ns(estimator, job.details) for job in finalists)
    workers = 1 if work_ns < costs.WORTH_THREADS_NS else grid.resources.workers
    nearby = runner_for(grid.blocks, workers, executor=None)
    decide, peaks = functools.partial(ties.decide, estimator), {}
    with progress_bar(grid.resources.progress, len(finalists), "decide") as advance:
        for runner, is_here in ((nearby, True), (grid.runner, False)):
            share = [index for index, stays in enumerate(stays_here) if stays == is_here]
            if not share:
                continue
            # A block against itself is half the work, so threads end together if it goes last.
            share.sort(key=lambda index: finalists[index].left == finalists[index].right)
            with closing(runner.run(decide, [finalists[index] for index in share])) as results:
                for index, peak in zip(share, results):
                    peaks[index] = peak
                    advance(1)
    return [peaks[index] for index in range(len(finalists))]


def _by_lines(task: Task, grid: Grid, finalists: list[Job]) -> Findings | None:
    """Those of the few codes in the finalists' pairs, as a small set. None if that won't do."""
    arrays, (_, flock, n), ids = task.subject.arrays, task.subject.shape, set()
    if not (finalists and arrays.q) or any(job.details.is_crowded for job in finalists):
        return None
    if task.focus is not None and task.shifts.bin:  # sorting the codes would change the bin's sign
        return None
    for job in finalists:
        ids.update(grid.blocks[job.left].ids[job.details.pairs.rows].tolist())
        ids.update(grid.blocks[job.right].ids[job.details.pairs.columns].tolist())
    codes, pairs = sorted(ids), sum(job.details.pairs.size for job in finalists)
    usual_ns = len(finalists) * costs.DECIDING_NS + pairs * costs.lone_pair_ns(flock, n)
    lines_ns = costs.lines_ns(len(codes), flock, n, is_real=arrays.is_real)
    if lines_ns > usual_ns or not by_lines.suits((len(codes), flock, n), arrays.q, task.shifts):
        return None
    try:
        found = by_lines.findings_of(
            arrays.data[codes], arrays.q, task.shifts, task.resources.workers
        )
    except by_lines.Crowded:
        return None
    for peak in filter(None, (found.auto, found.cross)):
        i, j, tau = peak.witness
        peak.witness = (codes[i], codes[j], tau)
    return found


def _settled(
    task: Task, estimator: Estimator, grid: Grid, autos: list[Job], crosses: list[Job]
) -> Findings:
    few_autos, few_crosses = _by_lines(task, grid, autos), _by_lines(task, grid, crosses)
    if few_autos:
        autos = []
    if few_crosses:
        crosses = []
    peaks = _decided(estimator, grid, crosses + autos) if crosses or autos else []
    return Findings(
        auto=few_autos.auto if few_autos else highest(peaks[len(crosses) :]),
        cross=few_crosses.cross if few_crosses else highest(peaks[: len(crosses)]),
    )


def _is_best_in_one_sweep(task: Task, estimator: Estimator, grid: Grid) -> bool:
    """A few jobs would transform each code several times, and would share the work unevenly."""
    count = task.subject.shape[0]
    needs_jobs = task.resources.executor is not None or task.limit < math.inf
    if needs_jobs or task.focus is not None:
        return False
    if grid.job_count == 1 or estimator.engine in ("bits", "pairs"):
        return False
    is_brief = count * count / 2 * estimator.pair_ns < costs.ONE_SWEEP_NS
    fits = count * (estimator.spectra_bytes + 8 * count) <= costs.ONE_SWEEP_BYTES
    return is_brief and fits


def _in_one_sweep(task: Task, estimator: Estimator, grid: Grid) -> Results:
    data, threads = task.subject.arrays.data, thread_count(task.resources.workers)
    whole = Block(np.arange(len(data), dtype=np.int64), data)
    peaks = estimator.peaks(whole, whole, threads=threads)
    for job in grid.jobs():
        left, right = grid.blocks[job.left], grid.blocks[job.right]
        part = peaks[left.ids[0] : left.ids[-1] + 1, right.ids[0] : right.ids[-1] + 1]
        yield job, candidates.shortlists_among(estimator, left, right, part)


def _shortlists_of_jobs(task: Task, estimator: Estimator, grid: Grid) -> Results:
    if _is_best_in_one_sweep(task, estimator, grid):
        return _in_one_sweep(task, estimator, grid)
    return grid.sweep(functools.partial(candidates.shortlists, estimator), "verify")


def run(task: Task) -> Findings:
    data = task.subject.arrays.data
    estimator = candidates.after_a_trial(Estimator.of(task.subject, task.shifts), data)
    grid = Grid(task, estimator.block_size(len(data)))
    if len(data) == 1 and task.resources.executor is None:
        # An estimate would cost as much as deciding, and could rule nothing out.
        itself = all_pairs(grid.blocks[0], grid.blocks[0], with_autos=True)
        return _settled(task, estimator, grid, [Job(0, 0, Shortlist(math.inf, itself))], [])
    auto = Contenders(estimator, modulus_of(task.to_beat.auto))
    cross = Contenders(estimator, modulus_of(task.to_beat.cross))
    complete = True
    with closing(_shortlists_of_jobs(task, estimator, grid)) as results:
        for job, shortlists in results:
            auto.consider(job, shortlists.auto)
            cross.consider(job, shortlists.cross)
            if max(auto.surely_reached, cross.surely_reached) > task.limit:
                complete = grid.is_last(job)
                break
    found = _settled(
        task, estimator, grid, auto.finalists(grid.blocks), cross.finalists(grid.blocks)
    )
    return found._replace(complete=complete)
