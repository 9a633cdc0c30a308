"""The method "dense": estimate every pair in floating point, then decide those near the top."""

from __future__ import annotations

import functools
from contextlib import closing

from qcss._parallel import progress_bar
from qcss.analysis.verify import candidates, costs, ties
from qcss.analysis.verify.blocks import Grid
from qcss.analysis.verify.candidates import Contenders
from qcss.analysis.verify.estimates import Estimator
from qcss.analysis.verify.executors import Job, runner_for
from qcss.analysis.verify.peak import Findings, Peak, highest
from qcss.analysis.verify.task import Task


def _peak_of(estimator: Estimator, grid: Grid, jobs: list[Job]) -> Peak | None:
    crowded = [job for job in jobs if job.details.is_crowded]
    listed = [job for job in jobs if not job.details.is_crowded]
    # A few pairs are not worth a thread, let alone a journey.
    listed_ns = sum(job.details.pairs.size for job in listed) * estimator.using("pairs").pair_ns
    workers = 1 if listed_ns < costs.WORTH_THREADS_NS else grid.resources.workers
    nearby = runner_for(grid.blocks, workers, executor=None)
    decide, best = functools.partial(ties.decide, estimator), None
    with progress_bar(grid.resources.progress, len(jobs), "decide") as advance:
        for runner, share in ((nearby, listed), (grid.runner, crowded)):
            with closing(runner.run(decide, share)) as peaks:
                for peak in peaks:
                    best = highest((best, peak))
                    advance(1)
    return best


def run(task: Task) -> Findings:
    data = task.subject.arrays.data
    estimator = candidates.after_a_trial(Estimator.of(task.subject, task.shifts), data)
    spectra_bytes = 8 * estimator.size * estimator.flock
    grid = Grid(task, costs.transform_block_size(len(data), estimator.pair_ns, spectra_bytes))
    auto, cross, complete = Contenders(estimator), Contenders(estimator), True
    estimate = functools.partial(candidates.shortlists, estimator)
    with closing(grid.sweep(estimate, "verify")) as results:
        for job, shortlists in results:
            auto.consider(job, shortlists.auto)
            cross.consider(job, shortlists.cross)
            if max(auto.surely_reached, cross.surely_reached) > task.limit:
                complete = grid.is_last(job)
                break
    return Findings(
        auto=_peak_of(estimator, grid, auto.finalists(grid.blocks)),
        cross=_peak_of(estimator, grid, cross.finalists(grid.blocks)),
        complete=complete,
    )
