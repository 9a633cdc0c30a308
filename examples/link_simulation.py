"""An asynchronous MC-CDMA uplink: what the receiver achieves, and what the codes add.

On the left, N^2 QPSK users share N subcarriers, with the paper's codes and with random ones. On the
right, a receiver looks for a weak user's burst beside a strong one, of which it knows nothing.

    python examples/link_simulation.py -o link.png
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

import qcss

LEVELS = [0, 2, 4, 6, 8]  # Eb/N0 in dB
GAPS = range(8, 29, 2)  # of the strong user over the weak one, in dB


def random_codes(shape, rng):
    return qcss.SequenceSet.from_phases(rng.integers(0, shape[2], shape), shape[2])


def missed_share(codes, gap_db, trials, rng):
    """How often the weak user's matched filter does not peak at its delay. There is no noise."""
    n, missed = codes.shape[2], 0
    for _ in range(trials):
        pair = codes[rng.choice(len(codes), 2, replace=False)]
        delays, gains = rng.integers(0, n, 2), np.exp(2j * np.pi * rng.random(2))
        signal = qcss.Link(pair, delays, gains * [1, 10 ** (gap_db / 20)]).transmit([[1, 1]])
        peak = np.abs(pair[:1].matched_filter(signal)).argmax()
        missed += peak - (n - 1) != delays[0]
    return missed / trials


def draw_error_rates(ax, sets, bits):
    curves = [("paper", method) for method in ("matched", "mmse", "amp")] + [("random", "amp")]
    print("Eb/N0 in dB    " + "".join(f"{level:9}" for level in LEVELS))
    for name, method in curves:
        rates = qcss.simulate(sets[name], LEVELS, method=method, bits=bits)
        qcss.plot.ber(rates, ax, label=f"{name} codes, {method}", alone=name == "random")
        print(f"{name:7}{method:8}" + "".join(f"{rate:9.1e}" for rate in rates.ber))
    ax.set_title(f"{len(sets['paper'])} users, {ax.get_title()}")


def draw_misses(ax, sets, trials, rng):
    print("gap in dB      " + "".join(f"{gap:6}" for gap in GAPS))
    for (name, codes), colour in zip(sets.items(), ("C2", "C3")):
        shares = [missed_share(codes, gap, trials, rng) for gap in GAPS]
        ax.plot(GAPS, shares, marker="o", markersize=4, color=colour, label=f"{name} codes")
        print(f"{name:15}" + "".join(f"{share:6.2f}" for share in shares))
    # The peak is N^2. The strong user takes at most N times its gain from it, and adds as much
    # to any other lag.
    safe = 20 * np.log10(sets["paper"].shape[2] / 2)
    ax.axvline(safe, color="0.3", linestyle="--", label="limit by the bound")
    ax.set(xlabel="strong user over weak user, in dB", ylabel="share of bursts missed")
    ax.set(title="Finding a weak user", xticks=GAPS)
    ax.legend(loc="upper left")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="link.png")
    parser.add_argument("--n", type=int, default=16, help="subcarriers, and chips a symbol")
    parser.add_argument("--bits", type=int, default=10**6, help="for each error rate")
    parser.add_argument("--trials", type=int, default=500, help="for each gap")
    options = parser.parse_args(arguments)
    rng, paper = np.random.default_rng(0), qcss.florentine_qcss(options.n)
    sets = {"paper": paper, "random": random_codes(paper.shape, rng)}
    figure = Figure(figsize=(10, 4), layout="constrained", dpi=100)
    left, right = figure.subplots(1, 2)
    draw_error_rates(left, sets, options.bits)
    draw_misses(right, sets, options.trials, rng)
    figure.savefig(options.output)


if __name__ == "__main__":
    main()
