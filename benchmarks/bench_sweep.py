"""Looks for slow corners of `verify` on a grid, and prints the worst. It takes a few minutes."""

import itertools

import numpy as np
import yardstick
from harness import header, row, show
from samples import rival_chips

import qcss

RNG = np.random.default_rng(0)
COUNTS, FLOCKS, LENGTHS = (1, 10, 100, 1000), (1, 10, 100), (10, 100, 1000, 10_000, 100_000)
ALPHABETS = (2, 4, 31)
MOST_WORK = 3e7  # K^2 N (M + 10), which the rival does in about a tenth of a second
SHOWN = 8
OPTIONS = {
    "plain": {},
    "periodic": {"periodic": True},
    "zone": {"zone": 4},
    "pair_peaks": {"pair_peaks": True},
    "shift_peaks": {"shift_peaks": True},
    "zero_zone": {"zero_zone": True},
}
# Each gives the set from its phases and q.
VIEWS = {
    "reversed": lambda phases, q: qcss.SequenceSet.from_phases(phases, q)[::-1],
    "Fortran order": lambda phases, q: qcss.SequenceSet.from_phases(np.asfortranarray(phases), q),
    "chips": lambda phases, q: qcss.SequenceSet.from_chips(yardstick.chips(phases, q)),
}


def quick_time(call):
    once = yardstick.best_time(call, 1)
    return min(once, yardstick.best_time(call, 5 if once < 0.01 else 1))


def cases_of(phases, q):
    """(name, our call, whether the rival is periodic)."""
    for name, options in OPTIONS.items():

        def call(options=options):
            return qcss.verify(qcss.SequenceSet.from_phases(phases, q), **options)

        yield name, call, name == "periodic"
    for name, view in VIEWS.items():
        yield name, lambda view=view: qcss.verify(view(phases, q)), False


def measure():
    """Our time and the rival's, by (shape, q, name of the case)."""
    times = {}
    for *shape, q in itertools.product(COUNTS, FLOCKS, LENGTHS, ALPHABETS):
        count, flock, n = shape
        if count * count * n * (flock + 10) > MOST_WORK:
            continue
        phases = RNG.integers(0, q, shape)
        chips = rival_chips(phases, q)
        ours = [(name, quick_time(call), wraps) for name, call, wraps in cases_of(phases, q)]
        rival = [
            quick_time(lambda chips=chips, wraps=wraps: yardstick.delta_by_single(chips, wraps))
            for wraps in (False, True)
        ]
        for name, taken, wraps in ours:
            times[tuple(shape), q, name] = taken, rival[wraps]
    return times


def growths(times):
    """How much more than its due a tenfold K, M or N costs: 100 times for K, else 10."""
    for (shape, q, name), (taken, _) in times.items():
        for axis, due in enumerate((100, 10, 10)):
            larger = tuple(size * 10 if k == axis else size for k, size in enumerate(shape))
            if (larger, q, name) in times:
                growth = times[larger, q, name][0] / taken
                yield growth / due, f"{shape} to {larger}, q = {q}, {name}", growth


def main():
    times = measure()
    header("Case", "Median ratio", "Worst ratio", "At", "qcss")
    for name in (*OPTIONS, *VIEWS):
        own = sorted((b / a, key[:2], a) for key, (a, b) in times.items() if key[2] == name)
        ratio, (shape, q), taken = own[0]
        median = own[len(own) // 2][0]
        row(name, f"{median:.2g}x", f"{ratio:.2g}x", f"{shape}, q = {q}", show(taken))
    print()
    header("Worst growth at ten times the size", "Time grows by")
    for _, where, growth in sorted(growths(times), reverse=True)[:SHOWN]:
        row(where, f"{growth:.3g}x")


if __name__ == "__main__":
    main()
