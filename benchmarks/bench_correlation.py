"""The correlation of two codes, against the numpy.correlate loop and an FFT."""

import numpy as np
import scipy.fft
import yardstick
from harness import header, row, seconds, show

import qcss


def by_fft(a, b):
    n = a.shape[1]
    size = scipy.fft.next_fast_len(2 * n - 1)
    product = (scipy.fft.fft(a, size) * scipy.fft.fft(b, size).conj()).sum(axis=0)
    return scipy.fft.fft(product, norm="forward")


def measure(work, a, b):
    x, y = a.chips(), b.chips()
    loop, fft = seconds(lambda: yardstick.correlation(x, y)), seconds(lambda: by_fft(x, y))
    ours = seconds(lambda: qcss.correlation(a, b)), seconds(lambda: qcss.correlation(x, y))
    cells = (f"{show(t)}: {loop / t:.3g}x, {fft / t:.3g}x" for t in ours)
    row(work, show(loop), show(fft), *cells)


def main():
    header("Codes", "Loop", "FFT", "Two `Code`s: time, ratios", "Two chip arrays: time, ratios")
    for n in (2, 4, 10, 16, 30, 66, 256):
        s = qcss.florentine_qcss(n)
        measure(f"the paper's, N = {n}", s[1], s[-1])
    for flock, n in ((1, 16), (1, 63), (1, 1023), (2, 16384), (100, 100)):
        phases = np.random.default_rng(0).integers(0, 4, (2, flock, n))
        measure(f"random, {flock} x {n}", *qcss.SequenceSet.from_phases(phases, 4))


if __name__ == "__main__":
    main()
