"""The statistics of a set, from every correlation of every ordered pair."""

from __future__ import annotations

import collections
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qcss.reference.analysis import correlation, lags
from qcss.reference.sets import Code, SequenceSet


class Statistics(NamedTuple):
    """The main attributes of `qcss.Statistics`."""

    auto_energy: float
    cross_energy: float
    rms: float
    merit_factor: float
    auto_histogram: dict[float, int] | None
    cross_histogram: dict[float, int] | None


def _histogram(moduli: list[float]) -> dict[float, int]:
    """Squares are rounded to eight decimals, so that the root of an integer comes out as that."""
    return dict(sorted(collections.Counter(math.sqrt(round(r * r, 8)) for r in moduli).items()))


def statistics(
    s: SequenceSet | ArrayLike,
    periodic: bool = False,
    odd: bool = False,
    histogram: bool = False,
    *,
    flock: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Statistics:
    """Options that only affect speed are ignored."""
    if isinstance(s, Code):
        s = s.chips()[None]
    chips = (s if isinstance(s, SequenceSet) else SequenceSet.from_chips(s, flock=flock)).chips()
    shifts = lags(chips.shape[2], periodic or odd)
    autos: list[float] = []
    crosses: list[float] = []
    for i, j in itertools.product(range(len(chips)), repeat=2):
        moduli = np.abs(correlation(chips[i], chips[j], periodic, odd=odd))
        if i == j:
            autos += moduli[shifts != 0].tolist()
        else:
            crosses += moduli.tolist()
    auto, cross = (math.fsum(r * r for r in each) for each in (autos, crosses))
    peaks = float(np.sum(np.sum(np.abs(chips) ** 2, axis=(1, 2)) ** 2))
    return Statistics(
        auto_energy=auto,
        cross_energy=cross,
        rms=math.sqrt((auto + cross) / max(1, len(autos) + len(crosses))),
        merit_factor=peaks / auto if auto > 1e-26 * peaks else math.inf,
        auto_histogram=_histogram(autos) if histogram else None,
        cross_histogram=_histogram(crosses) if histogram else None,
    )
