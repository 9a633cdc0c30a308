"""Timing and reporting shared by the benchmarks. Each prints a Markdown table."""

import time
import tracemalloc

from yardstick import best_time


def seconds(call, runs=5):
    """The best time of one call; quick calls are timed in batches."""
    # BLAS threads spin for a moment after a call, on the cores that the next call needs.
    time.sleep(0.2)
    once = best_time(call, 1)
    if once > 2:
        return min(once, best_time(call, 1))
    batch = max(1, int(0.02 / best_time(call, 1)))

    def repeated():
        for _ in range(batch):
            call()

    return best_time(repeated, runs) / batch


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def show(time_taken):
    unit, scale = next(
        u for u in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if u[1] * time_taken >= 1 or u[0] == "µs"
    )
    return f"{time_taken * scale:.3g} {unit}"


def header(*names):
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def race_header():
    header("Work", "Rival", "Rival's time", "qcss", "Ratio")


def race(work, ours, rival_name, rival_time):
    taken = seconds(ours)
    row(work, rival_name, show(rival_time), show(taken), f"{rival_time / taken:.3g}x")
