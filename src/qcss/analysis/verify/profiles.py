"""The peak of each pair of codes and at each shift, in double precision."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from qcss._memory import allocate
from qcss._native import meeting_peaks
from qcss._parallel import map_spans
from qcss.analysis.verify import by_structure, doppler
from qcss.analysis.verify.blocks import Block, Grid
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
    powers = estimator.powers(left, right)
    return Profiles(by_pair=powers.max(axis=2), by_shift=powers.max(axis=(0, 1)))


def _add_by_transforms(task: Task, out: Profiles) -> None:
    """Raise the moduli to those of the pairs that the task is focused on."""
    estimator = Estimator.of(task.subject, task.shifts).precise
    size = estimator.block_size(task.subject.shape[0], with_powers=out.by_shift is not None)
    are_whole = estimator.alphabet in WHOLE_ALPHABETS and estimator.error * estimator.energy < 0.2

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
                np.maximum(peaks, out.by_pair[rows[:, None], columns], out=peaks)
                out.by_pair[rows[:, None], columns] = peaks
                out.by_pair[columns[:, None], rows] = peaks.T


def _add_by_structure(task: Task, structure: Structure, out: Profiles) -> None:
    """Raise `out`, which here holds each |R / M|^2, for the codes that fit the structure."""
    count, n = structure.columns.shape
    work = count * count * n + (0 if out.by_pair is None else out.by_pair.size)
    terms = meeting_terms(structure, task.shifts)

    def of_part(part: slice) -> Floats:
        by_shift = np.zeros(task.shifts.size)
        meeting_peaks.add_peaks(
            structure.columns, structure, terms, rights=part, by_pair=out.by_pair, by_shift=by_shift
        )
        return by_shift

    with closing(by_structure.sweep(task, count, work, of_part, "peaks")) as results:
        for _, by_shift in results:
            if out.by_shift is not None:
                np.maximum(out.by_shift, by_shift, out=out.by_shift)


def _to_moduli(task: Task, structure: Structure, out: Profiles) -> None:
    """From what `_add_by_structure` leaves."""
    are_whole = task.doppler == 1 and len(structure.roots) in WHOLE_ALPHABETS

    def convert(powers: Floats) -> None:
        if are_whole:
            np.rint(powers, out=powers)
        np.sqrt(powers * structure.flock**2, out=powers)

    if out.by_shift is not None:
        convert(out.by_shift)
    if (by_pair := out.by_pair) is not None:
        rows = len(by_pair)
        map_spans(lambda part: convert(by_pair[part]), rows, 8 * rows, task.resources.workers)


def _each_bin(task: Task) -> Iterator[Task]:
    for distance in range(task.doppler):
        for doppler_bin in doppler.bins_at(task, distance):
            yield doppler.in_bin(task, doppler_bin)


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
    if structure is not None:
        for each in _each_bin(task):
            _add_by_structure(each, structure, out)
        _to_moduli(task, structure, out)
        task = task._replace(focus=structure.irregular)
    if structure is None or len(structure.irregular):
        for each in _each_bin(task):
            _add_by_transforms(each, out)
    if out.by_pair is not None and (subject.scale or not subject.q):
        for row in out.by_pair:
            row[...] = subject.in_given_units(row)
    if out.by_shift is None:
        return out
    return out._replace(by_shift=subject.in_given_units(task.shifts.of_both_orders(out.by_shift)))
