"""The peak power of a set."""

from __future__ import annotations

from numpy.typing import ArrayLike

from qcss import _validate as check
from qcss._assumptions import warn
from qcss.sets.peak_power import worst_ratio
from qcss.sets.sequence_set import Code, SequenceSet, selection_of

_MOST_CHIPS = 1 << 28  # whose sequences are all transformed


def papr(s: SequenceSet | Code | ArrayLike, of: str = "columns") -> float:
    """Compute the worst peak-to-average power ratio of chips sent across subcarriers.

    Parameters
    ----------
    s : SequenceSet, Code or array_like
        The codes. An array holds chips.
    of : {"columns", "sequences"}, default "columns"
        What is sent at once: the M chips of a column, as in multicarrier CDMA, or the N chips of a
        sequence, as in OFDM. A sequence of a Golay pair has at most 2.

    Returns
    -------
    float
        The ratio, linear and not in dB, good to five digits.

    Raises
    ------
    ValueError
        If the set is empty, or the array is not one of chips.
    TooLargeError
        If the sequences have more than 2**28 chips in all.

    Warns
    -----
    AssumptionWarning
        If a column has one chip, whose ratio is always 1.

    Notes
    -----
    For chips x the ratio is the maximum over continuous time f of
    |sum x[s] exp(2 pi i s f)|^2, divided by sum |x[s]|^2.

    Examples
    --------
    >>> round(qcss.papr(qcss.florentine_qcss(11)), 2)
    11.0
    >>> qcss.papr(qcss.florentine_qcss(11, low_papr=True)) < 2
    True
    >>> round(qcss.papr(qcss.golay_ccc(2, 8), of="sequences"), 2)
    2.0
    """
    check.choice("of", of, ("columns", "sequences"))
    source, numbers = selection_of(s)
    _, flock, n = source.shape
    if of == "sequences":
        if len(numbers) * flock * n > _MOST_CHIPS:
            raise check.TooLargeError(
                f"papr takes sequences of at most {_MOST_CHIPS:,} chips in all, not "
                f"{len(numbers) * flock * n:,}; take a part, such as s[:100] or s[0].sequence(0)"
            )
        return max(worst_ratio(chips.reshape(-1, n)) for chips in source.chips_in_pieces(numbers))
    if flock == 1:
        warn('a column of one chip has a ratio of 1; for a whole sequence, pass of="sequences"')
    return max(map(worst_ratio, source.distinct_columns(numbers)))
