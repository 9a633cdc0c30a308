"""The peak of each pair of codes and at each shift, in double precision."""

from __future__ import annotations

import functools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from qcss._memory import allocate
from qcss.analysis.verify import costs
from qcss.analysis.verify.blocks import Block, Grid, all_pairs
from qcss.analysis.verify.estimates import Estimator, Floats
from qcss.analysis.verify.task import Task


class Profiles(NamedTuple):
    """Each is None if it was not asked for."""

    by_pair: Floats | None = None
    by_shift: Floats | None = None


def _of_blocks(estimator: Estimator, with_shifts: bool, left: Block, right: Block) -> Profiles:
    """Squared moduli."""
    if not with_shifts:
        return Profiles(by_pair=estimator.peaks(left, right))
    powers = np.zeros((len(left.ids), len(right.ids), estimator.shifts.size))
    if estimator.engine == "pairs":
        pairs = all_pairs(left, right, with_autos=True)
        powers[pairs] = estimator.pair_powers(left, right, pairs)
        by_pair = powers.max(axis=2)
    else:
        by_pair = estimator.peaks(left, right, powers)
    return Profiles(by_pair, by_shift=powers.max(axis=(0, 1)))


def compute(task: Task, *, with_pairs: bool, with_shifts: bool) -> Profiles:
    if not (with_pairs or with_shifts):
        return Profiles()
    subject, shifts, count = task.subject, task.shifts, task.subject.shape[0]
    by_pair, by_shift = None, np.zeros(shifts.size)
    if with_pairs:
        by_pair = allocate("pair_peaks", (count, count), np.float64, "verify a slice of the set")
    estimator = Estimator.of(subject, shifts).precise
    spectra_bytes = 16 * estimator.size * estimator.flock
    size = costs.transform_block_size(count, estimator.pair_ns, spectra_bytes)
    if with_shifts:
        size = min(size, max(1, math.isqrt(costs.POWERS_AT_ONCE // shifts.size)))
    # These alphabets give whole squares, which rounding recovers.
    are_whole = estimator.q in (1, 2, 3, 4, 6) and estimator.error * estimator.energy < 0.2

    def moduli(powers: Floats) -> Floats:
        return np.asarray(subject.in_given_units(np.sqrt(np.rint(powers) if are_whole else powers)))

    work = functools.partial(_of_blocks, estimator, with_shifts)
    with closing(Grid(task, size).sweep(work, "peaks")) as results:
        for job, found in results:
            if with_shifts:
                np.maximum(by_shift, found.by_shift, out=by_shift)
            if by_pair is not None:
                peaks = found.by_pair
                if job.left == job.right:
                    peaks = np.maximum(peaks, peaks.T)
                rows = slice(job.left * size, (job.left + 1) * size)
                columns = slice(job.right * size, (job.right + 1) * size)
                by_pair[rows, columns] = moduli(peaks)
                by_pair[columns, rows] = by_pair[rows, columns].T
    return Profiles(by_pair, moduli(shifts.of_both_orders(by_shift)) if with_shifts else None)
