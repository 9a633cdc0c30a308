"""The picture of a simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qcss import _validate as check
from qcss.link.error_rates import ErrorRates
from qcss.plot._drawing import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RECEIVERS = {"amp": "message passing", "mmse": "MMSE", "matched": "matched filter"}


def ber(
    rates: ErrorRates, ax: Axes | None = None, *, label: str | None = None, alone: bool = True
) -> Axes:
    """Draw the bit error rate against Eb/N0, with its 95% intervals.

    A level without errors shows as an open triangle at its upper limit.

    Parameters
    ----------
    rates : ErrorRates
        What `simulate` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    label : str, optional
        The curve's name in the legend. By default, the users and the receiver.
    alone : bool, default True
        Add the curve of each user alone.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    TypeError
        If `rates` is not a result of `simulate`.
    ImportError
        If the extra `plot` is not installed.

    Examples
    --------
    >>> qcss.plot.ber(qcss.simulate(qcss.florentine_qcss(4), [0, 4], bits=10_000)).get_ylabel()
    'bit error rate'
    """
    if not isinstance(rates, ErrorRates):
        raise TypeError(f"rates must be what simulate gave, not {type(rates).__name__}")
    alone, ax, order = check.flag("alone", alone), axes(ax), np.argsort(rates.ebn0_db)
    levels, (low, high) = rates.ebn0_db[order], rates.interval[order].T
    values, values_alone = (
        np.where(each[order] > 0, each[order], np.nan) for each in (rates.ber, rates.ber_alone)
    )
    count, flock, _ = rates.shape
    label = label or f"{count} users, {_RECEIVERS[rates.method]}"
    ax.set_yscale("log")
    (line,) = ax.plot(levels, values, marker="o", markersize=4, label=label)
    colour, is_unseen = line.get_color(), np.isnan(values)
    ax.vlines(levels[~is_unseen], low[~is_unseen], high[~is_unseen], color=colour)
    ax.plot(levels[is_unseen], high[is_unseen], "v", color=colour, markerfacecolor="none")
    if alone:
        ax.plot(levels, values_alone, ":", marker=".", color="0.3", label="each user alone")
    fading = f", {rates.fading} fading" if rates.fading else ""
    title = f"{rates.constellation.upper().replace('POINTS', 'points')} on {flock} subcarriers"
    ax.set(xlabel="Eb/N0 in dB", ylabel="bit error rate", title=title + fading)
    ax.grid(True, which="major", color="0.9")
    ax.legend()
    return ax
