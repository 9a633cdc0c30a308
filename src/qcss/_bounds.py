"""Lower bounds on delta_max for K unimodular codes of M sequences of length N."""

from __future__ import annotations

import math

import numpy as np

from qcss import _validate as check

# Products of the sizes must fit in a float.
_MAX_SIZE = 1 << 240


def _shape(K: int, M: int, N: int) -> tuple[int, int, int]:
    return (
        check.integer("K", K, 1, _MAX_SIZE),
        check.integer("M", M, 1, _MAX_SIZE),
        check.integer("N", N, 1, _MAX_SIZE),
    )


def welch_bound(K: int, M: int, N: int, periodic: bool = False) -> float:
    """M N sqrt((K/M - 1) / (K (2N - 1) - 1)), or zero for K <= M (the paper's Lemma 1).

    For periodic correlation N takes the place of 2N - 1.

    >>> round(qcss.welch_bound(100, 10, 10), 4)
    6.8843
    """
    K, M, N = _shape(K, M, N)
    shifts = N if check.flag("periodic", periodic) else 2 * N - 1
    return M * N * math.sqrt((K - M) / (M * (K * shifts - 1))) if K > M else 0.0


def liu_applies(K: int, M: int, N: int) -> bool:
    return K >= 3 * M and M >= 2 and N >= 2


def liu_bound(K: int, M: int, N: int) -> float:
    """sqrt(M N (1 - 2 sqrt(M / 3K))), for K >= 3M, M >= 2 and N >= 2 (the paper's Lemma 2).

    >>> round(qcss.liu_bound(100, 10, 10), 4)
    7.9678
    """
    K, M, N = _shape(K, M, N)
    if not liu_applies(K, M, N):
        raise ValueError(f"liu_bound needs K >= 3M, M >= 2 and N >= 2, not (K, M, N) = {K, M, N}")
    return math.sqrt(M * N * (1 - 2 * math.sqrt(M / (3 * K))))


def levenshtein_bound(K: int, M: int, N: int) -> float:
    """The generalised Levenshtein bound, at the best of the step and half-sine windows.

    For weights w of sum 1 on the 2N - 1 shifts, delta^2 >= (K M (N - T) - M^2 N^2 S) / (K - S),
    with S = sum w^2 and T = sum min(|s - t|, 2N - 1 - |s - t|) w_s w_t. It is never below Welch's.

    >>> round(qcss.levenshtein_bound(100, 10, 10), 4)
    8.0807
    """
    K, M, N = _shape(K, M, N)
    size = 2 * check.integer("N", N, high=1 << 24) - 1
    if K <= M:
        return 0.0

    def squared(width: int, sine: bool) -> float:
        # The window's autocorrelation in closed form, at distances d.
        d, angle = np.arange(width), math.pi / (width + 1)
        overlap = (width - d) / width**2
        if sine:
            overlap = (width + 1 - d) * np.cos(angle * d) + np.sin(angle * d) / math.tan(angle)
            overlap *= math.tan(angle / 2) ** 2 / 2
        s, t = overlap[0], 2 * np.sum(np.minimum(d, size - d) * overlap)
        return float((K * M * (N - t) - (M * N) ** 2 * s) / (K - s))

    best = 0.0
    for sine in (False, True):
        low, high = 1, size
        # Any width gives a valid bound, so a long window is found by zooming in on a grid.
        while True:
            step = max(1, (high - low) // 16) if size > 256 else 1
            value, width = max((squared(w, sine), w) for w in {*range(low, high, step), high})
            best, low, high = max(best, value), max(low, width - step), min(high, width + step)
            if step == 1:
                break
    return max(math.sqrt(best), welch_bound(K, M, N))


def paper_bound(K: int, M: int, N: int) -> float:
    """The bound that the paper measures rho against."""
    return liu_bound(K, M, N) if liu_applies(K, M, N) else welch_bound(K, M, N)


def optimality_factor(K: int, M: int, N: int, delta: float) -> float | None:
    """rho: delta over Liu's bound where that applies, else over Welch's; None if it is zero.

    >>> round(qcss.optimality_factor(100, 10, 10, 10), 4), qcss.optimality_factor(8, 8, 8, 0)
    (1.2551, None)
    """
    delta, bound = check.non_negative("delta", delta), paper_bound(*_shape(K, M, N))
    return delta / bound if bound else None
