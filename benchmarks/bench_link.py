"""A link and its receiver against matrix products, and their errors against a user alone."""

import statistics
import time

import numpy as np
import yardstick
from harness import header, peak_megabytes, row, seconds, show

import qcss

RNG = np.random.default_rng(0)
SYMBOLS = 128
QPSK = np.exp(0.25j * np.pi * np.array([1, -1, 3, -3]))
LEVELS = np.array([3, 1, -3, -1]) / np.sqrt(10)
QAM = np.add.outer(LEVELS, 1j * LEVELS).ravel()


def gaussian(*shape):
    return RNG.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def phases(count, _):
    return np.exp(2j * np.pi * RNG.random(count))


def frame(codes, points, ebn0_db, draw_gains):
    """The link, the indices and symbols that were sent, and the noise."""
    count, flock, n = codes.shape
    link = qcss.Link(codes, RNG.integers(0, n, count), draw_gains(count, flock))
    sent = RNG.integers(0, len(points), (SYMBOLS, count))
    variance = flock * n / np.log2(len(points)) / 10 ** (ebn0_db / 10)
    noise = np.sqrt(variance) * gaussian(flock, SYMBOLS * n + link.delays.max())
    return link, sent, points[sent].astype(np.complex64), noise.astype(np.complex64)


def race(work, ours, rival, turns=5):
    """The two take turns, as a shared machine changes its speed from second to second."""
    times = [(seconds(rival, 3), seconds(ours, 3)) for _ in range(turns)]
    ratio = statistics.median(theirs / mine for theirs, mine in times)
    row(work, *(show(statistics.median(each)) for each in zip(*times)), f"{ratio:.3g}x")


def speeds(n, draw_gains, name):
    codes = qcss.florentine_qcss(n)
    link, _, symbols, noise = frame(codes, QPSK, 7, draw_gains)
    gains = np.broadcast_to(link.gains.reshape(len(codes), -1), codes.shape[:2])
    matrix = yardstick.link_matrix(codes.chips(), link.delays, gains)
    signal = link.transmit(symbols) + noise
    padded = np.pad(signal, ((0, 0), (0, (SYMBOLS + 1) * n - signal.shape[1])))
    race(
        f"`transmit`, N = {n}{name}",
        lambda: link.transmit(symbols),
        lambda: yardstick.transmit_by_blas(matrix, symbols),
    )
    race(
        f"`despread`, N = {n}{name}",
        lambda: link.despread(signal),
        lambda: yardstick.correlate_by_blas(matrix, padded),
    )
    race(
        f"`detect`, N = {n}{name}",
        lambda: link.detect(signal, QPSK),
        lambda: yardstick.detect_by_amp(matrix, padded, QPSK),
        turns=5 if n < 30 else 1,
    )


def errors(name, codes, points, ebn0_db, draw_gains, frames=40):
    counts = np.zeros(3)
    for _ in range(frames):
        link, sent, symbols, noise = frame(codes, points, ebn0_db, draw_gains)
        signal = link.transmit(symbols) + noise
        found = [link.detect(signal, points, method).indices for method in ("matched", "amp")]
        alone = np.abs((symbols + link.despread(noise))[..., None] - points).argmin(axis=-1)
        counts += [np.mean(each != sent) / frames for each in (*found, alone)]
    matched, amp, alone = counts
    row(name, f"{matched:.2f}", f"{amp:.1e}", f"{alone:.1e}", f"{amp / alone:.2f}")


def a_million_users():
    codes = qcss.florentine_qcss(1008)
    link = qcss.Link(codes, RNG.integers(0, 1008, len(codes)), phases(len(codes), 0))
    symbols = RNG.choice(QPSK, (3, len(codes))).astype(np.complex64)
    began = time.perf_counter()
    megabytes = peak_megabytes(lambda: link.despread(link.transmit(symbols)))
    print(
        f"{len(codes):,} users, 3 symbols each, transmitted and despread: "
        f"{show(time.perf_counter() - began)}, {megabytes:.0f} MB"
    )


def main():
    header("Work", "Rival's time", "qcss", "Ratio")
    speeds(16, phases, "")
    speeds(60, phases, "")
    speeds(16, gaussian, ", a gain for each subcarrier")
    print()
    paper, large = qcss.florentine_qcss(16), qcss.prime_power_qcss(16, short=True, coincidences=2)
    header("Users, symbols, Eb/N0 and gains", "Matched", "`amp`", "Alone", "Ratio")
    errors("256, QPSK, 7 dB", paper, QPSK, 7, phases)
    errors(
        "256, QPSK, 5 dB for the weakest, spread over 20 dB",
        *(paper, QPSK, 5, lambda count, _: phases(count, 0) * 10 ** RNG.random(count)),
    )
    errors("256, QPSK, 20 dB, flat Rayleigh", paper, QPSK, 20, lambda count, _: gaussian(count))
    errors("256, QPSK, 7 dB, selective Rayleigh", paper, QPSK, 7, gaussian)
    errors("225 of `hopping_qcss(15)`, QPSK, 7 dB", qcss.hopping_qcss(15), QPSK, 7, phases)
    errors("128, 16-QAM, 11 dB", paper[:128], QAM, 11, phases)
    errors("320 of a (4096, 16, 15) set, QPSK, 8 dB", large[:320], QPSK, 8, phases)
    print()
    a_million_users()


if __name__ == "__main__":
    main()
