"""An asynchronous MC-CDMA uplink in white noise: bit error rate against the number of users.

Every user sends BPSK symbols back to back, at equal power, with its own whole-chip delay and
carrier phase. The receiver knows both, and despreads each user alone.

    python examples/link_simulation.py -o link.png
"""

import argparse
import math

import numpy as np
from matplotlib.figure import Figure

import qcss

SYMBOLS = 64  # in a frame, over which delays and phases hold


def theory(ebn0_db):
    """The bit error rate of BPSK without interference."""
    return math.erfc(math.sqrt(10 ** (ebn0_db / 10))) / 2


def bit_error_rate(codes, ebn0_db, bits, rng):
    users, flock, n = codes.shape
    deviation = math.sqrt(flock * n / 10 ** (ebn0_db / 10) / 2)
    frames, errors = math.ceil(bits / (users * SYMBOLS)), 0
    for _ in range(frames):
        sent = rng.choice([-1, 1], (SYMBOLS, users))
        carriers, delays = np.exp(2j * np.pi * rng.random(users)), rng.integers(0, n, users)
        # Each subcarrier is one stream of chips. It wraps around, so that no symbol has it easier.
        stream = deviation * rng.standard_normal((flock, 2 * SYMBOLS * n)).view(complex)
        for delay in np.unique(delays):
            blocks = codes.spread(sent * carriers * (delays == delay))
            stream += np.roll(np.hstack(blocks), delay, axis=1)
        for delay in np.unique(delays):
            blocks = np.roll(stream, -delay, axis=1).reshape(flock, SYMBOLS, n).swapaxes(0, 1)
            decided = np.sign((codes.despread(blocks) / carriers).real)
            errors += np.count_nonzero((decided != sent) & (delays == delay))
    return errors / (frames * users * SYMBOLS)


def sweep(n, ebn0_db, bits, seed=0):
    """The bit error rate of each kind of set, for each number of users that it can serve."""
    rng = np.random.default_rng(seed)
    sets = {"florentine": qcss.florentine_qcss(n), "hopping": qcss.hopping_qcss(n)}
    most = max(map(len, sets.values()))
    sets["random"] = qcss.SequenceSet.from_phases(rng.integers(0, n, (most, n, n)), n)
    loads = {1, n // 2, n + n // 4, n + n // 2, *(n * k for k in (1, 2, 3, 4, 6, 8))}
    loads |= set(map(len, sets.values()))
    return {
        name: {
            users: bit_error_rate(s[:users], ebn0_db, bits, rng)
            for users in sorted(loads)
            if users <= len(s)
        }
        for name, s in sets.items()
    }


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="link.png")
    parser.add_argument("--n", type=int, default=15, help="subcarriers, and chips a symbol")
    parser.add_argument("--ebn0", type=float, default=7, help="in dB")
    parser.add_argument("--bits", type=int, default=500_000, help="for each point")
    options = parser.parse_args(arguments)
    rates = sweep(options.n, options.ebn0, options.bits)
    print(f"BPSK theory: {theory(options.ebn0):.2e}")
    print("users" + "".join(f"{name:>12}" for name in rates))
    for users in rates["random"]:
        print(f"{users:5}" + "".join(f"{r.get(users, math.nan):12.2e}" for r in rates.values()))

    figure = Figure(layout="constrained", dpi=110)
    ax = figure.subplots()
    for (name, by_users), marker in zip(rates.items(), "o^s"):
        label = "random codes" if name == "random" else f"{name}_qcss({options.n})"
        ax.loglog(list(by_users), list(by_users.values()), marker=marker, label=label)
    ax.axhline(theory(options.ebn0), color="0.3", linestyle=":", label="BPSK, one user")
    ax.axvline(options.n, color="0.3", linestyle="--", label="the most that a CCC serves")
    ax.set(xlabel="users", ylabel="bit error rate", title=f"Eb/N0 = {options.ebn0:g} dB")
    ax.legend()
    figure.savefig(options.output)


if __name__ == "__main__":
    main()
