"""Section II of the paper: correlation and its bounds."""

from __future__ import annotations

import dataclasses
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _validate as check
from qcss.reference.sets import Code, SequenceSet


def lags(n: int, periodic: bool = False) -> NDArray[np.int64]:
    return np.arange(0 if check.flag("periodic", periodic) else 1 - n, n)


def _overlaps(a: NDArray[Any], b: NDArray[Any], periodic: bool) -> list[tuple[Any, Any]]:
    """a[s, t] and b[s, t + tau], wherever both exist, for each shift."""
    if a.shape != b.shape:
        raise ValueError(f"a and b must have the same shape, not {a.shape} and {b.shape}")
    n, periodic = a.shape[-1], check.flag("periodic", periodic)
    times = [
        np.arange(n) if periodic else np.arange(max(0, -tau), min(n, n - tau))
        for tau in lags(n, periodic)
    ]
    return [(a[..., t], b[..., (t + tau) % n]) for t, tau in zip(times, lags(n, periodic))]


def correlation(
    a: ArrayLike, b: ArrayLike, periodic: bool = False, *, odd: bool = False
) -> NDArray[np.complex128]:
    """R(tau) = sum over s and t of a[s, t] conj(b[s, t + tau]); if odd, R(tau) - R(tau - N)."""
    if check.flag("odd", odd):
        aperiodic = correlation(a, b)
        last = len(aperiodic) // 2
        return np.asarray(aperiodic[last:] - np.append(0, aperiodic[:last]))
    x, y = (check.numbers(name, v, "biufc").astype(complex) for name, v in (("a", a), ("b", b)))
    return np.array([np.sum(u * v.conj()) for u, v in _overlaps(x, y, periodic)])


def correlation_counts(
    a: ArrayLike, b: ArrayLike, periodic: bool = False, q: int | None = None
) -> NDArray[np.int64]:
    """For each shift, the histogram of phase differences."""
    size = check.integer("q", a.q if isinstance(a, Code) else q, 1)
    x, y = (np.asarray(v.phases() if isinstance(v, Code) else v, np.int64) for v in (a, b))
    differences = [(u - v).ravel() % size for u, v in _overlaps(x, y, periodic)]
    return np.array([np.bincount(d, minlength=size) for d in differences])


def _is_zero(counts: NDArray[np.int64]) -> Any:
    """Whether sum counts[d] w^d = 0: times (1 - x^(q/p)) for each prime p of q, it vanishes."""
    q = counts.shape[-1]
    for p in range(2, q + 1):
        if q % p == 0 and all(p % smaller for smaller in range(2, p)):
            counts = counts - np.roll(counts, q // p, axis=-1)
    return ~counts.any(axis=-1)


def _exact_modulus(counts: NDArray[np.int64], rounded: float) -> float:
    """The square root of an integer, if that is what |R| is."""
    norm = np.array([counts @ np.roll(counts, d) for d in range(len(counts))])
    norm[0] -= round(rounded**2)
    return math.sqrt(round(rounded**2)) if _is_zero(norm) else rounded


def welch_bound(K: int, M: int, N: int, periodic: bool = False) -> float:
    """Lemma 1."""
    shifts = N if check.flag("periodic", periodic) else 2 * N - 1
    return M * N * math.sqrt((K / M - 1) / (K * shifts - 1)) if K > M else 0.0


def liu_bound(K: int, M: int, N: int) -> float:
    """Lemma 2."""
    if K < 3 * M or min(M, N) < 2:
        raise ValueError(f"liu_bound needs K >= 3M, M >= 2 and N >= 2, not (K, M, N) = {K, M, N}")
    return math.sqrt(M * N * (1 - 2 * math.sqrt(M / (3 * K))))


def _bound(K: int, M: int, N: int) -> float:
    return welch_bound(K, M, N) if K < 3 * M or min(M, N) < 2 else liu_bound(K, M, N)


def optimality_factor(K: int, M: int, N: int, delta: float) -> float | None:
    return delta / _bound(K, M, N) if K > M else None


@dataclasses.dataclass(frozen=True)
class Report:
    """The main attributes of `qcss.Report`."""

    shape: tuple[int, ...]
    q: int | None
    delta_max: float
    delta_auto: float
    delta_cross: float
    witness: tuple[int, int, int] | None
    bound: float | None
    rho: float | None
    is_perfect: bool
    is_ccc: bool
    exact: bool
    method: str
    zero_zone: int | None
    pair_peaks: NDArray[np.float64] | None = dataclasses.field(compare=False)
    shift_peaks: NDArray[np.float64] | None = dataclasses.field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}


def verify(
    s: SequenceSet | ArrayLike,
    periodic: bool = False,
    zone: int | None = None,
    method: str = "auto",
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
    *,
    max_delta: float | None = None,
    zero_zone: bool = False,
    pair_peaks: bool = False,
    shift_peaks: bool = False,
    flock: int | None = None,
) -> Report:
    """Every correlation of every pair. Options that only affect speed are ignored.

    Zeros of integer phases are exact; other zeros, and all ties, are judged relative to the energy.
    """
    check.choice("method", method, ("auto", "structure", "direct", "dense", "formula"))
    codes = s if isinstance(s, SequenceSet) else SequenceSet.from_chips(s, flock=flock)
    periodic, _ = check.flag("periodic", periodic), check.flag("progress", progress)
    powers = np.abs(codes.chips()) ** 2
    energy = powers.sum(axis=(1, 2)).max()
    slack = max(1e-12, 8 * codes.epsilon)
    (count, flock, n), q = codes.shape, codes.q
    shifts = lags(n, periodic)
    distance = np.minimum(shifts, n - shifts) if periodic else np.abs(shifts)
    moduli = np.zeros((count, count, len(shifts)))
    for i, j in itertools.combinations_with_replacement(range(count), 2):
        r = np.abs(correlation(codes[i], codes[j], periodic))
        r[
            _is_zero(correlation_counts(codes[i], codes[j], periodic))
            if q
            else r <= slack / 2 * energy
        ] = 0
        r[(shifts == 0) & (i == j)] = 0
        moduli[i, j], moduli[j, i] = r, np.roll(r[::-1], 1 if periodic else 0)
    width = int(distance[moduli.any(axis=(0, 1))].min(initial=n))
    inside = distance < (n if zone is None else check.integer("zone", zone, 1))
    moduli[..., ~inside] = 0

    def peak(among: NDArray[np.bool_]) -> tuple[float, tuple[int, int, int] | None]:
        top = moduli.max(where=among, initial=0)
        if top == 0:
            return 0.0, None
        a, b, at = np.argwhere(among & (moduli > 0) & (moduli >= top - 1e-13 * energy))[0].tolist()
        if q:
            top = _exact_modulus(correlation_counts(codes[a], codes[b], periodic)[at], top)
        return float(top), (a, b, int(shifts[at]))

    first, second, shift = np.meshgrid(range(count), range(count), shifts, indexing="ij")
    auto, cross = (first == second) & (shift > 0), first < second
    delta, witness = peak(auto | cross)
    # The bounds are for codes of equal energy, and Liu's for chips of equal modulus.
    applies = bool(inside.all() and powers.sum(axis=(1, 2)).min() > energy * (1 - slack))
    if periodic or powers.min() * flock * n < energy * (1 - slack):
        bound = welch_bound(count, flock, n, periodic)
    else:
        bound = _bound(count, flock, n)
    bound *= float(energy) / (flock * n) if q is None else 1
    return Report(
        shape=codes.shape,
        q=q,
        delta_max=delta,
        delta_auto=peak(auto)[0],
        delta_cross=peak(cross)[0],
        witness=witness,
        bound=bound if applies else None,
        rho=delta / bound if applies and bound else None,
        is_perfect=delta == 0,
        is_ccc=delta == 0 and count == flock and applies and not periodic,
        exact=q is not None,
        method="direct",
        zero_zone=width if check.flag("zero_zone", zero_zone) else None,
        pair_peaks=moduli.max(axis=2) if check.flag("pair_peaks", pair_peaks) else None,
        shift_peaks=moduli.max(axis=(0, 1))[inside]
        if check.flag("shift_peaks", shift_peaks)
        else None,
    )
