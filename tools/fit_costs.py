"""Measured against predicted nanoseconds a pair, for the constants in analysis/verify/costs.py."""

import timeit
from functools import partial

import numpy as np

from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_histogram, costs
from qcss.analysis.verify.blocks import Block
from qcss.analysis.verify.estimates import Estimator

SHAPES = [(1, 8), (8, 8), (32, 8), (64, 4), (32, 16), (64, 16), (32, 64), (16, 64), (1, 1023)]
ENGINES = ("short", "single", "double", "bits", "pairs", "direct")


def measured_and_predicted(engine, flock, n, q):
    shifts = Shifts.of(n)
    if engine == "direct":
        work = partial(by_histogram.of_blocks, shifts, q)
        predicted = costs.histogram_pair_ns(shifts, flock, q)
    else:
        estimator = Estimator(shifts, flock, q, flock * n, is_real=q == 2, engine=engine)
        work, predicted = estimator.peaks, estimator.pair_ns
    count = 256 if n < 100 else 32
    if engine in ("pairs", "direct"):
        count = 8
    data = np.random.default_rng(0).integers(0, q, (2, count, flock, n), np.uint8)
    blocks = [Block(np.arange(count, dtype=np.int64) + k * count, data[k]) for k in (0, 1)]
    seconds = min(timeit.repeat(partial(work, *blocks), number=1, repeat=3))
    return f"{seconds / count**2 * 1e9:.0f} / {predicted:.0f}"


def main():
    print("M, N, q", *ENGINES, sep="\t")
    for flock, n in SHAPES:
        for q in (2, 4):
            cells = [measured_and_predicted(engine, flock, n, q) for engine in ENGINES]
            print((flock, n, q), *cells, sep="\t")


if __name__ == "__main__":
    main()
