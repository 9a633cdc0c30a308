"""The peak of each pair of codes and at each shift, in double precision."""

from __future__ import annotations

import functools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from qcss._memory import allocate
from qcss._native import meeting_peaks
from qcss._parallel import map_spans
from qcss.analysis.verify import by_structure, costs
from qcss.analysis.verify.blocks import Block, Grid, all_pairs
from qcss.analysis.verify.estimates import Estimator, Floats
from qcss.analysis.verify.meeting_terms import meeting_terms
from qcss.analysis.verify.rounding import WHOLE_ALPHABETS
from qcss.analysis.verify.task import Task
from qcss.sets.structure import Structure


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


def _add_by_transforms(task: Task, out: Profiles) -> None:
    """Add the moduli of the pairs that the task is focused on."""
    estimator = Estimator.of(task.subject, task.shifts).precise
    spectra_bytes = 16 * estimator.size * estimator.flock
    size = costs.transform_block_size(task.subject.shape[0], estimator.pair_ns, spectra_bytes)
    if out.by_shift is not None:
        size = min(size, max(1, math.isqrt(costs.POWERS_AT_ONCE // task.shifts.size)))
    are_whole = estimator.q in WHOLE_ALPHABETS and estimator.error * estimator.energy < 0.2

    def moduli(powers: Floats) -> Floats:
        return np.asarray(np.sqrt(np.rint(powers) if are_whole else powers))

    grid = Grid(task, size)
    work = functools.partial(_of_blocks, estimator, out.by_shift is not None)
    with closing(grid.sweep(work, "peaks")) as results:
        for job, found in results:
            if out.by_shift is not None:
                np.maximum(out.by_shift, moduli(found.by_shift), out=out.by_shift)
            if out.by_pair is not None:
                peaks = found.by_pair
                peaks = moduli(np.maximum(peaks, peaks.T) if job.left == job.right else peaks)
                rows, columns = grid.blocks[job.left].ids, grid.blocks[job.right].ids
                out.by_pair[np.ix_(rows, columns)] = peaks
                out.by_pair[np.ix_(columns, rows)] = peaks.T


def _fill_by_structure(task: Task, structure: Structure, out: Profiles) -> None:
    """The moduli of the codes that fit the structure. `out` holds zeros."""
    count, n = structure.columns.shape
    work = count * count * n + (0 if out.by_pair is None else out.by_pair.size)

    terms = meeting_terms(structure, task.shifts)

    def of_part(part: slice) -> Floats:
        by_shift = np.zeros(task.shifts.size)
        meeting_peaks.add_peaks(
            structure.columns,
            structure,
            terms,
            rights=part,
            by_pair=out.by_pair,
            by_shift=by_shift,
        )
        return by_shift

    def to_moduli(powers: Floats) -> None:
        if len(structure.roots) in WHOLE_ALPHABETS:
            np.rint(powers, out=powers)
        np.sqrt(powers * structure.flock**2, out=powers)

    with closing(by_structure.sweep(task, count, work, of_part, "peaks")) as results:
        for _, by_shift in results:
            if out.by_shift is not None:
                to_moduli(by_shift)
                np.maximum(out.by_shift, by_shift, out=out.by_shift)
    if (by_pair := out.by_pair) is not None:
        rows = len(by_pair)
        map_spans(lambda part: to_moduli(by_pair[part]), rows, 8 * rows, task.resources.workers)


def empty(task: Task, *, with_pairs: bool, with_shifts: bool) -> Profiles:
    """Zeros. Made before any work, so that a matrix that is too large is refused at once."""
    by_pair, count = None, task.subject.shape[0]
    if with_pairs:
        by_pair = allocate("pair_peaks", (count, count), np.float64, "verify a slice of the set")
        by_pair.fill(0)
    return Profiles(by_pair, np.zeros(task.shifts.size) if with_shifts else None)


def filled(task: Task, method: str, out: Profiles) -> Profiles:
    """The profiles that `empty` made room for, in the units of the set."""
    if out.by_pair is None and out.by_shift is None:
        return out
    subject = task.subject
    structure = subject.structure if method in ("structure", "formula") else None
    if structure is None:
        _add_by_transforms(task, out)
    else:
        _fill_by_structure(task, structure, out)
        if len(structure.irregular):
            _add_by_transforms(task._replace(focus=structure.irregular), out)
    if out.by_pair is not None and (subject.scale or not subject.q):
        for row in out.by_pair:
            row[...] = subject.in_given_units(row)
    if out.by_shift is None:
        return out
    return out._replace(by_shift=subject.in_given_units(task.shifts.of_both_orders(out.by_shift)))
