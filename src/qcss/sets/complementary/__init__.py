"""Perfect sets at any length, and sets that are perfect in a zone.

planner.py chooses among rules.py with the help of lengths.py, and planned.py computes the codes.
"""

from __future__ import annotations

from qcss import _validate as check
from qcss.sets.complementary.golay import GolayCodes
from qcss.sets.complementary.planned import PlannedCodes
from qcss.sets.complementary.planner import MAX_FLOCK, Planner
from qcss.sets.complementary.refusals import refusal, zone_refusal
from qcss.sets.sequence_set import SequenceSet

_BOOLEAN_CODES = "perfect set by quadratic Boolean functions (Golay; Davis and Jedwab)"


def _checked(flock: int, n: int, q: int) -> tuple[int, int, int]:
    return (
        check.integer("flock", flock, 1, check.MAX_N),
        check.integer("n", n, 1, check.MAX_N),
        check.integer("q", q, 2, check.MAX_Q),
    )


def _planner(flock: int, n: int, q: int) -> Planner:
    check.integer("flock", flock, high=MAX_FLOCK)
    return Planner(q, n)


def _lazy(codes: PlannedCodes, low_papr: bool) -> SequenceSet:
    return SequenceSet(codes.with_low_papr() if low_papr else codes)


def _perfect(flock: int, n: int, q: int, low_papr: bool, *, is_complete: bool) -> SequenceSet:
    (flock, n, q), low_papr = _checked(flock, n, q), check.flag("low_papr", low_papr)
    if q == 2 and 2 <= flock <= n and flock.bit_count() == n.bit_count() == 1 and not low_papr:
        name = "Golay CCC" if is_complete else _BOOLEAN_CODES
        return SequenceSet(GolayCodes(flock, n, name))
    planner = _planner(flock, n, q)
    plan = planner.complete(flock, n) if is_complete else planner.best(flock, n)
    if plan is None:
        raise refusal(flock, n, q, is_complete=is_complete)
    return _lazy(PlannedCodes("perfect set", plan, q), low_papr)


def complementary_set(flock: int, n: int, q: int = 2, *, low_papr: bool = False) -> SequenceSet:
    """Build the most mutually orthogonal complementary codes that we can, at any length.

    Parameters
    ----------
    flock : int
        The number M of sequences in a code, up to 4096.
    n : int
        The length N, up to 2**20.
    q : int, default 2
        The size of the alphabet.
    low_papr : bool, default False
        Turn each sequence by a phase that lowers the peak power of a sample of the columns.

    Returns
    -------
    SequenceSet
        A lazy (K, flock, n) set with delta_max = 0, where K is from 1 to `flock`. Its
        `construction` names the rules that made it.

    Raises
    ------
    ValueError
        If we have no code of this shape. The message says whether one can exist, and gives the
        nearest lengths and the least flock that work.

    Examples
    --------
    >>> s = qcss.complementary_set(8, 87, q=4)
    >>> s.shape, qcss.verify(s).is_perfect
    ((4, 8, 87), True)
    """
    return _perfect(flock, n, q, low_papr, is_complete=False)


def golay_ccc(flock: int, n: int, q: int = 2) -> SequenceSet:
    """Build a complete complementary code: a perfect set with as many codes as sequences.

    Parameters
    ----------
    flock : int
        The number of codes, and of sequences in each. It is at most 4096, unless q = 2 and `flock`
        and `n` are powers of two with `flock` <= `n`.
    n : int
        The length N, up to 2**20.
    q : int, default 2
        The size of the alphabet.

    Returns
    -------
    SequenceSet
        What `complementary_set` gives. With a flock of 2, the codes are a Golay pair and its mate.

    Raises
    ------
    ValueError
        If we have no such code. The message says whether one can exist, and gives the nearest
        lengths and the least flock that work.

    Examples
    --------
    >>> s = qcss.golay_ccc(2, 520)
    >>> s.shape, qcss.verify(s).is_ccc
    ((2, 2, 520), True)
    >>> qcss.golay_ccc(2, 4)[0].phases().tolist()
    [[0, 0, 0, 1], [0, 0, 1, 0]]
    """
    return _perfect(flock, n, q, False, is_complete=True)


def zccs(flock: int, n: int, zone: int, q: int = 2, *, low_papr: bool = False) -> SequenceSet:
    """Build a Z-complementary code set: the most codes with no correlation for |tau| < zone.

    Parameters
    ----------
    flock : int
        The number M of sequences in a code, up to 4096.
    n : int
        The length N, up to 2**20.
    zone : int
        The width of the zone, from 1 to `n`.
    q : int, default 2
        The size of the alphabet.
    low_papr : bool, default False
        Turn each sequence by a phase that lowers the peak power of a sample of the columns.

    Returns
    -------
    SequenceSet
        A lazy (K, flock, n) set, where K is at most `zone_bound(flock, n, zone)`. Its aperiodic,
        periodic and odd correlations are all zero in the zone.

    Raises
    ------
    ValueError
        If no divisor of `n` from `zone` on is the length of a perfect set that we can build.

    Examples
    --------
    >>> s = qcss.zccs(4, 64, zone=8)
    >>> len(s), qcss.zone_bound(4, 64, 8), qcss.verify(s, zone=8).is_perfect
    (32, 32, True)
    """
    (flock, n, q), low_papr = _checked(flock, n, q), check.flag("low_papr", low_papr)
    zone = check.integer("zone", zone, 1, n)
    plan = _planner(flock, n, q).with_zone(flock, n, zone)
    if plan is None:
        raise zone_refusal(flock, n, zone, q)
    return _lazy(PlannedCodes(f"ZCCS with a zone of {zone}", plan, q), low_papr)
