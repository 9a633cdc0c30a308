"""`verify` on raw phases, `from_phases` included, against delta_by_blas at its best block size."""

import math

import numpy as np
import yardstick
from harness import header, peak_megabytes, race, race_header, row, seconds, show

import qcss

RNG = np.random.default_rng(0)
TARGETS = [
    (900, 30, 30, 30),
    (512, 32, 64, 2),
    (512, 16, 64, 4),
    (64, 8, 1024, 4),
    (256, 1, 1023, 2),
]
ODD = [(333, 7, 97, 5), (1500, 3, 11, 3), (100, 65, 33, 8), (37, 2, 3001, 6), (2000, 32, 8, 2)]


def verifier(phases, q, **options):
    return lambda: qcss.verify(qcss.SequenceSet.from_phases(phases, q), **options)


def against_blas(work, phases, q, target, blocks=(16, 32, 64, 128), **options):
    chips = yardstick.chips(phases, q)
    rival = min(
        yardstick.best_time(lambda b=b: yardstick.delta_by_blas(chips, b), 2) for b in blocks
    )
    ours = verifier(phases, q, **options)
    assert math.isclose(ours().delta_max, yardstick.delta_by_blas(chips), abs_tol=1e-6)
    return race(work, ours, "`delta_by_blas`", rival, target)


def disguised(n):
    """The paper's phases, with the codes shuffled and each rotated."""
    phases = qcss.florentine_qcss(n).phases()
    phases = phases[RNG.permutation(len(phases))]
    return (phases + RNG.integers(0, n, (len(phases), 1, 1), np.uint8)) % np.uint8(n)


def golay_ccc(flock_bits, length_bits, q):
    """A CCC from paths in a Reed-Muller code: all its correlations are zero."""
    k, s, t = np.ogrid[: 1 << flock_bits, : 1 << flock_bits, : 1 << length_bits]
    pairs = (k & t) ^ (s & (t >> (length_bits - flock_bits))) ^ (t & (t >> flock_bits))
    parity = sum(pairs >> bit & 1 for bit in range(length_bits)) % 2
    return (parity * (q // 2) + t) % q


def zadoff_chu(n):
    """Every periodic cross-correlation of this family ties, in a large prime alphabet."""
    root, t = np.ogrid[1:n, :n]
    phases = root * (t * (t + 1) // 2) % n

    def by_fft():
        spectra = np.fft.fft(yardstick.chips(phases, n))
        return max(abs(np.fft.ifft(spectra[i] * spectra[:i].conj())).max() for i in range(1, n - 1))

    ours = verifier(phases[:, None], n, periodic=True)
    race(
        f"periodic Zadoff-Chu, N = {n}: all ties", ours, "NumPy FFT, inexact", seconds(by_fft), None
    )


def blas_gflops():
    a = RNG.standard_normal((2048, 2048), np.float32)
    return 2 * 2048**3 / seconds(lambda: a @ a) / 1e9


def main():
    race_header()
    phases = disguised(42)
    against_blas("N = 42, shuffled and rotated", phases, 42, 200, (64, 128))
    phases[1000, 20, 20] = (phases[1000, 20, 20] + 1) % 42
    against_blas("the same with one chip changed", phases, 42, 20, (64, 128))
    for *shape, q in TARGETS + ODD:
        against_blas(f"random {tuple(shape)}, q = {q}", RNG.integers(0, q, shape), q, 4)
    for q in (2, 8):
        against_blas(f"Golay CCC (64, 64, 1024), q = {q}", golay_ccc(6, 10, q), q, None, (32, 64))
    against_blas(
        'N = 30, `method="dense"`: 12 million ties', disguised(30), 30, None, method="dense"
    )
    zadoff_chu(139)

    print()
    header("Raw set", "Array", "Time", "Time a phase", "Extra memory")
    for n in (42, 70, 100):
        phases = disguised(n)
        taken, extra = seconds(verifier(phases, n)), peak_megabytes(verifier(phases, n))
        row(
            f"N = {n}",
            f"{phases.nbytes / 1e6:.3g} MB",
            show(taken),
            f"{taken / phases.size * 1e9:.2f} ns",
            f"{extra:.3g} MB",
        )

    peak = blas_gflops()
    print(f"\nSingle-precision BLAS: {peak:.0f} GFLOP/s.\n")
    header("Random set", "Share of BLAS", "Second thread", "Memory", "10 K: time", "10 K: memory")
    for count, flock, n, q in TARGETS:
        phases = RNG.integers(0, q, (10 * count, flock, n), np.uint8)
        small, large = verifier(phases[:count], q), verifier(phases, q)
        taken, alone = seconds(small), seconds(verifier(phases[:count], q, workers=1))
        size = 2 * n - 1
        flops = count * count / 2 * size * (8 * flock + 5 * math.log2(size)) / (2 if q == 2 else 1)
        row(
            f"{count, flock, n}, q = {q}",
            f"{flops / taken / 1e9 / peak:.0%}",
            f"{alone / taken:.2f}x",
            f"{peak_megabytes(small):.3g} MB",
            show(seconds(large, 2)),
            f"{peak_megabytes(large):.3g} MB",
        )


if __name__ == "__main__":
    main()
