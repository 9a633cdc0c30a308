"""Checking, building and searching rectangles."""

import statistics
from functools import partial

import yardstick
from harness import header, race, race_header, row, seconds, show

import qcss
from qcss.rectangles.construct import best_recipes


def main():
    race_header()
    square = yardstick.vatican(1009)
    rival = seconds(lambda: yardstick.is_florentine(square))
    race(
        "`is_florentine`, 1008 x 1008", lambda: qcss.is_florentine(square), "`is_florentine`", rival
    )

    print()
    header("Work", "Time")
    # Every length that searches, and the large squares, which are the slowest of the rest.
    recipes = best_recipes()
    lengths = [n for n in range(2, 20001) if "search" in recipes(n).name or n > 19900]
    once = partial(yardstick.best_time, runs=1)
    taken, n = max((once(partial(qcss.florentine_rectangle, n, "best")), n) for n in lengths)
    row(f'`method="best"`, the slowest N up to 20,000 ({n})', show(taken))
    row(
        '`method="best"`, N = 255255',
        show(once(partial(qcss.florentine_rectangle, 255255, "best"))),
    )
    taken, n = max((qcss.search_rectangle(n, 6).seconds, n) for n in range(14, 2001))
    row(f"search for 6 rows, the slowest N from 14 to 2000 ({n})", show(taken))
    for n in (21, 25, 48):
        times = [qcss.search_rectangle(n, 8, seed).seconds for seed in range(11)]
        row(f"search for 8 x {n}, median of 11 seeds", show(statistics.median(times)))


if __name__ == "__main__":
    main()
