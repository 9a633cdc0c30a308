"""Importing, and answering Ctrl-C."""

import signal
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
from harness import header, row, show

import qcss

RNG = np.random.default_rng(0)


def import_time(statement):
    code = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(15))


def interrupt_delay(call):
    sent = []

    def interrupt():
        sent.append(time.perf_counter())
        signal.raise_signal(signal.SIGINT)

    threading.Timer(1, interrupt).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]
    raise AssertionError("the call ended before it was interrupted")


def main():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    header("Work", "Result")
    numpy = import_time("import numpy")
    row("`import qcss`, over `import numpy`", f"{import_time('import qcss') / numpy:.2f}")
    loaded = import_time("from qcss import florentine_qcss, verify")
    row("the same with NumPy, `florentine_qcss` and `verify` loaded", f"{loaded / numpy:.2f}")
    shapes = ((60000, 2, 100), (300, 256, 512), (200, 1, 100_000))
    sets = [qcss.SequenceSet.from_phases(RNG.integers(0, 5, s, np.uint8), 5) for s in shapes]
    calls = [partial(qcss.verify, s, method=m) for s in sets for m in ("dense", "direct")]
    calls += [
        partial(qcss.verify, qcss.florentine_qcss(7000), method="structure"),
        partial(qcss.search_rectangle, 38, 20),
    ]
    row(
        f"Ctrl-C, the slowest of {len(calls)} long calls",
        show(max(map(interrupt_delay, calls))),
    )


if __name__ == "__main__":
    main()
