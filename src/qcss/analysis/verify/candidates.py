"""From estimates of a pair of blocks to the few pairs of codes that may hold a peak."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._executors import Job
from qcss.analysis.verify import costs, fine_ties
from qcss.analysis.verify.blocks import Block, Pairs
from qcss.analysis.verify.estimates import Estimator, Floats


class Shortlist(NamedTuple):
    """The largest estimate of |R|, and the pairs that may hold the peak."""

    top: float
    pairs: Pairs | None

    @property
    def is_crowded(self) -> bool:
        """There are too many pairs to list. That happens only among cross-correlations."""
        return self.pairs is None


class Shortlists(NamedTuple):
    """Each is None if the blocks have no such pairs."""

    auto: Shortlist | None
    cross: Shortlist | None


def after_a_trial(estimator: Estimator, data: NDArray[Any]) -> Estimator:
    """Skip a rough engine if the first codes show ties or zeros that it cannot settle."""
    # Up to M codes may well be complementary. For other small sets a trial costs too much.
    is_worth_it = (
        len(data) >= costs.MANY_CODES or 4 * costs.TRIAL_CODES <= len(data) <= estimator.flock
    )
    if not (estimator.is_rough and is_worth_it):
        return estimator
    count = costs.TRIAL_CODES
    first = Block(np.arange(count, dtype=np.int64), data[:count])
    peaks = estimator.peaks(first, first)
    np.fill_diagonal(peaks, -1)
    top = math.sqrt(peaks.max())
    is_crowded = np.count_nonzero(peaks >= estimator.near(top)) > count * (count - 1) // 4
    can_prove_zero = estimator.q and top + 2 * estimator.error < 1
    if not is_crowded or can_prove_zero or estimator.are_all_equal_near(top):
        return estimator
    if fine_ties.suited_to(estimator, top):
        return estimator
    return after_a_trial(estimator.sharper, data)


def _most_to_list(estimator: Estimator, rows: int, columns: int) -> float:
    """How many pairs are quicker to recompute one by one than in further passes over the blocks."""
    pass_in_pairs = rows * columns + costs.PAIRS_A_TRANSFORM * (rows + columns)
    pass_ns = pass_in_pairs * estimator.using("double").pair_ns
    most = min(2 * pass_ns / estimator.using("pairs").pair_ns, costs.CROWD_SHARE * rows * columns)
    return costs.FEW_CANDIDATES + most


def _shortlist(
    estimator: Estimator, left: Block, right: Block, peaks: Floats, most: float
) -> Shortlist | None:
    """`peaks` is a matrix with -1 for the pairs that do not count, or else its diagonal alone."""
    largest = peaks.max()
    if largest < 0:
        return None
    top = math.sqrt(largest)
    # Unquantised chips have no finer test than double precision.
    is_final = not estimator.q and not estimator.is_rough
    is_near = peaks >= (largest if is_final else estimator.near(top))
    first_will_do = is_final or estimator.are_all_equal_near(top)
    if not first_will_do and np.count_nonzero(is_near) > most:
        return Shortlist(top, None)
    places = np.flatnonzero(is_near)
    pairs = Pairs(places, places) if peaks.ndim == 1 else Pairs(*np.divmod(places, peaks.shape[1]))
    if first_will_do:
        pairs = pairs.take([pairs.first_witness(left, right)])
    return Shortlist(top, pairs)


def shortlists(estimator: Estimator, left: Block, right: Block) -> Shortlists:
    return shortlists_among(estimator, left, right, estimator.peaks(left, right))


def shortlists_among(estimator: Estimator, left: Block, right: Block, peaks: Floats) -> Shortlists:
    """From the peaks that the estimator has found, which this may change."""
    auto = None
    if left.is_same(right):
        auto = _shortlist(estimator, left, right, peaks.diagonal(), most=math.inf)
        np.fill_diagonal(peaks, -1)
    most = _most_to_list(estimator, len(left.ids), len(right.ids))
    return Shortlists(auto, _shortlist(estimator, left, right, peaks, most))


class Contenders:
    """The pairs of blocks that may still hold the peak of one kind of correlation."""

    def __init__(self, estimator: Estimator, to_beat: float) -> None:
        self.estimator = estimator
        self.top = to_beat
        self.jobs: list[Job] = []

    @property
    def surely_reached(self) -> float:
        return self.top - 2 * self.estimator.error

    def consider(self, job: Job, shortlist: Shortlist | None) -> None:
        if shortlist is not None and shortlist.top >= self.surely_reached:
            self.jobs.append(Job(job.left, job.right, shortlist))
            self.top = max(self.top, shortlist.top)

    def finalists(self, blocks: list[Block]) -> list[Job]:
        """The jobs that have to be decided, each with its shortlist as its details."""
        jobs = [job for job in self.jobs if job.details.top >= self.surely_reached]
        if not jobs or not self.estimator.are_all_equal_near(self.top):
            return jobs

        def witness(job: Job) -> list[int]:
            pairs = job.details.pairs
            return sorted(pairs.table(blocks[job.left], blocks[job.right])[0, 2:].tolist())

        return [min(jobs, key=witness)]
