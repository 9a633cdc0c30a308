"""How often each |R| occurs in a set."""

from __future__ import annotations

import functools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from qcss._validate import Integers
from qcss.analysis.verify.blocks import Block, Grid, all_pairs
from qcss.analysis.verify.estimates import Estimator, Floats, tolerance_of
from qcss.analysis.verify.rounding import WHOLE_ALPHABETS
from qcss.analysis.verify.task import Task

Histogram = dict[float, int]
_MOST_ROUNDED_VALUES = 1 << 16


class _Tally(NamedTuple):
    """How often each of some integers occurs. They ascend."""

    keys: Integers
    counts: Integers

    @classmethod
    def of(cls, values: Floats) -> _Tally:
        keys = np.rint(values).astype(np.int64).ravel()
        if keys.max(initial=0) > 4 * len(keys):
            return cls(*np.unique(keys, return_counts=True))
        counts = np.bincount(keys)
        return cls(np.flatnonzero(counts), counts[counts > 0])

    def plus(self, other: _Tally, coarser: int = 1) -> _Tally:
        """Both together, with the other's keys divided by `coarser`."""
        both = np.concatenate([self.keys, (other.keys + coarser // 2) // coarser])
        keys, places = np.unique(both, return_inverse=True)
        counts = np.zeros(len(keys), np.int64)
        np.add.at(counts, places, np.concatenate([self.counts, other.counts]))
        return _Tally(keys, counts)


_EMPTY = _Tally(np.empty(0, np.int64), np.empty(0, np.int64))


def _of_blocks(estimator: Estimator, step: float, left: Block, right: Block) -> list[_Tally]:
    """Of auto- and of cross-correlations: |R| in steps, or |R|^2 if `step` is 0."""
    values = estimator.powers(left, right)
    if step:
        np.sqrt(values, out=values)
        values /= step
    if not left.is_same(right):
        return [_EMPTY, _Tally.of(values)]
    own = np.delete(values.diagonal(), estimator.shifts.behind, axis=0)
    return [_Tally.of(own), _Tally.of(values[all_pairs(left, right, with_autos=False)])]


def _tidy(modulus: float, resolution: float) -> float:
    """A rounded modulus without a tail of digits. The root of an integer comes out as that."""
    root = math.sqrt(round(modulus * modulus)) if modulus * resolution < 1e-5 else math.inf
    if abs(root - modulus) <= resolution < 1e-5:
        return root
    return round(modulus, -round(math.log10(resolution)))


def histograms(task: Task) -> tuple[Histogram, Histogram, float]:
    """Of auto- and of cross-correlations over ordered pairs, and the step of rounding or 0."""
    subject, estimator = task.subject, Estimator.of(task.subject, task.shifts).precise
    unit = float(subject.in_given_units(1.0))
    resolution = 0.0
    if estimator.alphabet in (1, 2):
        step = 1.0
    elif estimator.alphabet in WHOLE_ALPHABETS and estimator.error * estimator.energy < 0.2:
        step = 0.0
    else:
        error = max(estimator.error, tolerance_of(subject, task.shifts)) * unit
        resolution = 10.0 ** math.ceil(math.log10(100 * error)) if error else 1.0
        step = resolution / unit
    grid = Grid(task, estimator.block_size(subject.shape[0], with_powers=True))
    tallies, coarser = [_EMPTY, _EMPTY], 1
    with closing(
        grid.sweep(functools.partial(_of_blocks, estimator, step), "histogram")
    ) as results:
        for _, found in results:
            tallies = [each.plus(more, coarser) for each, more in zip(tallies, found)]
            while resolution and max(len(each.keys) for each in tallies) > _MOST_ROUNDED_VALUES:
                tallies, coarser = [_EMPTY.plus(each, 10) for each in tallies], coarser * 10
    resolution *= coarser

    def histogram(tally: _Tally, orders: int) -> Histogram:
        out: Histogram = {}
        for key, count in zip(tally.keys.tolist(), tally.counts.tolist()):
            if resolution:
                modulus = _tidy(key * resolution, resolution)
            else:
                modulus = unit * (key if step else math.sqrt(key))
            out[modulus] = out.get(modulus, 0) + orders * count
        return out

    # Swapping two codes mirrors their correlation.
    return histogram(tallies[0], orders=1), histogram(tallies[1], orders=2), resolution
