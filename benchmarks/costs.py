"""Measured against predicted nanoseconds a pair: the figures by which method="auto" chooses."""

from functools import partial

import numpy as np
from harness import header, row
from yardstick import best_time

from qcss.analysis import decide, general
from qcss.analysis.problem import Block, Window
from qcss.analysis.screen import Screen

SHAPES = [(1, 8), (8, 8), (32, 8), (64, 4), (32, 16), (64, 16), (32, 64), (16, 64), (1, 1023)]


def main():
    engines = ("single", "double", "bits", "pairs", "direct")
    header("M, N, q", *engines)
    for (flock, n), q in ((shape, q) for shape in SHAPES for q in (2, 4)):
        window, cells = Window.of(n, False, None), []
        for engine in engines:
            count = 8 if engine in ("pairs", "direct") else 256 if n < 100 else 32
            data = np.random.default_rng(0).integers(0, q, (2, count, flock, n), np.uint8)
            blocks = [Block(np.arange(count) + k * count, data[k]) for k in (0, 1)]
            if engine == "direct":
                call, model = (
                    partial(decide.direct, window, q),
                    general.direct_cost(window, flock, q),
                )
            else:
                screen = Screen(window, flock, q, flock * n, q == 2, engine)
                call, model = screen.peaks, screen.pair_cost
            cells.append(f"{best_time(partial(call, *blocks)) / count**2 * 1e9:.0f} / {model:.0f}")
        row((flock, n, q), *cells)


if __name__ == "__main__":
    main()
