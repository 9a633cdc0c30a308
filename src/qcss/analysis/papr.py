"""The peak power of a set."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qcss._parallel import spans
from qcss.sets.form import Form
from qcss.sets.peak_power import worst_ratio
from qcss.sets.sequence_set import Code, SequenceSet, as_set
from qcss.sets.source import as_array
from qcss.sets.stored import Patterns


def papr(s: SequenceSet | Code | ArrayLike) -> float:
    """The peak-to-average power ratio (linear) of the worst column, sent across the subcarriers.

    For a column x it is the maximum over continuous time f of |sum x[s] exp(2 pi i s f)|^2, divided
    by sum |x[s]|^2. The result is good to five digits.

    >>> round(qcss.papr(qcss.florentine_qcss(11)), 2)
    11.0
    >>> qcss.papr(qcss.florentine_qcss(11, low_papr=True)) < 2
    True
    """
    codes = as_set(s)
    source, (count, flock, n) = codes._source, codes.shape
    if isinstance(source, Form):
        twist = np.zeros(flock, np.int64) if source.twist is None else source.twist
        if not source.butson:
            # A column of the DFT only moves the envelope of u in time.
            return worst_ratio(twist[None], source.roots)
        used = np.unique(source.columns[np.unique(as_array(codes._codes) // source.cycle)])
        return worst_ratio((source.table.T[used] + twist) % source.q, source.roots)
    size = (1 << 22) // (flock * n)
    if isinstance(source, Patterns):
        used = np.unique(source.pattern_of[as_array(codes._codes)])
        pieces = (source.patterns[used[part]] for part in spans(len(used), size))
        return max(worst_ratio(p.swapaxes(1, 2).reshape(-1, flock), source.roots) for p in pieces)
    pieces = (codes[part].chips() for part in spans(count, size))
    return max(worst_ratio(p.swapaxes(1, 2).reshape(-1, flock)) for p in pieces)
