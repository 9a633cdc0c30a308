"""The peak power of a set."""

from __future__ import annotations

from numpy.typing import ArrayLike

from qcss.sets.peak_power import worst_ratio
from qcss.sets.sequence_set import Code, SequenceSet, selection_of


def papr(s: SequenceSet | Code | ArrayLike) -> float:
    """Compute the worst peak-to-average power ratio of a column sent across the subcarriers.

    Parameters
    ----------
    s : SequenceSet, Code or array_like
        The codes. An array holds chips.

    Returns
    -------
    float
        The ratio, linear and not in dB, good to five digits.

    Raises
    ------
    ValueError
        If the set is empty, or the array is not one of chips.

    Notes
    -----
    For a column x the ratio is the maximum over continuous time f of
    |sum x[s] exp(2 pi i s f)|^2, divided by sum |x[s]|^2.

    Examples
    --------
    >>> round(qcss.papr(qcss.florentine_qcss(11)), 2)
    11.0
    >>> qcss.papr(qcss.florentine_qcss(11, low_papr=True)) < 2
    True
    """
    source, numbers = selection_of(s)
    return max(map(worst_ratio, source.distinct_columns(numbers)))
