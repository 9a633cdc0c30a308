"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qcss import _validate as check
from qcss._bounds import optimality_factor
from qcss._extras import require
from qcss.analysis.correlation import correlation as correlate
from qcss.analysis.correlation import lags
from qcss.analysis.verify import lower_bound, verify
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.row_counts import row_count
from qcss.sets.sequence_set import Code, SequenceSet, as_set

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_SIDE = 4096  # of an image
_FLOOR_DB = -60


def _axes(ax: Axes | None) -> Axes:
    return ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _whole_ticks(*axes: Any) -> None:
    locator = require("matplotlib.ticker", "plot").MaxNLocator
    for axis in axes:
        axis.set_major_locator(locator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def _check_sides(what: str, *sides: int) -> None:
    if max(sides) > _MAX_SIDE:
        raise ValueError(
            f"a picture shows at most {_MAX_SIDE} {what}, not {max(sides)}; take a part"
        )


def _image(ax: Axes | None, values: Any, label: str | None, **style: Any) -> Axes:
    ax = _axes(ax)
    oblong = max(values.shape) > 6 * min(values.shape)
    image = ax.imshow(values, aspect="auto" if oblong else "equal", **style)
    _whole_ticks(ax.xaxis, ax.yaxis)
    if label:
        ax.figure.colorbar(image, ax=ax, label=label)
    return ax


def correlation(
    s: SequenceSet | ArrayLike,
    i: int | None = None,
    j: int | None = None,
    periodic: bool = False,
    db: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """|R| against shift: code i with itself and with code j, and the set's lower bound.

    By default the codes are the worst pair, for which the set is verified.
    With `db`, 0 dB is code i's energy.
    """
    codes, db = as_set(s), check.flag("db", db)
    title = f"{codes.shape} set"
    if i is None or j is None:
        report = verify(codes, periodic)
        title += rf", $\delta_{{max}}$ = {report.delta_max:.4g}"
        first, second, _ = report.witness or (0, 0, 0)
        i = first if i is None else i
        if j is None:
            j = second if second != i else (i + 1) % len(codes)
    curves = {f"auto: code {i}": np.abs(correlate(codes[i], codes[i], periodic))}
    if j != i:
        curves[f"cross: {i} and {j}"] = np.abs(correlate(codes[i], codes[j], periodic))
    energy = next(iter(curves.values())).max() or 1.0

    def scaled(values: Any) -> Any:
        return 20 * np.log10(np.maximum(values / energy, 10 ** (_FLOOR_DB / 20))) if db else values

    ax, shifts = _axes(ax), lags(codes.shape[2], periodic)
    for label, values in curves.items():
        ax.plot(
            shifts, scaled(values), marker="." if len(shifts) < 130 else "", lw=1.2, label=label
        )
    if bound := lower_bound(codes, periodic):
        label = f"bound: {bound:.4g}"
        ax.axhline(scaled(bound), color="0.25", linestyle="--", lw=1, label=label)
    ax.set(
        xlabel=r"shift $\tau$",
        ylabel=rf"$|R(\tau)|$ in dB, clipped at {_FLOOR_DB}" if db else r"$|R(\tau)|$",
        title=title,
    )
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.12 * (high - low))  # room for the legend
    ax.legend(loc="upper center", ncols=3, fontsize="small", frameon=False, columnspacing=1)
    _whole_ticks(ax.xaxis)
    return ax


def pair_peaks(s: SequenceSet | ArrayLike, periodic: bool = False, ax: Axes | None = None) -> Axes:
    """A heat map of the largest |R| of each pair; the diagonal shows sidelobes."""
    codes = as_set(s)
    _check_sides("codes", len(codes))
    report = verify(codes, periodic, pair_peaks=True)
    top = 1 if report.is_perfect else report.delta_max
    ax = _image(ax, report.pair_peaks, r"peak $|R|$", vmin=0, vmax=top)
    ax.set(xlabel="code", ylabel="code", title=f"Pairwise peaks of a {codes.shape} set")
    return ax


def phases(code: Code | ArrayLike, ax: Axes | None = None) -> Axes:
    """The phase of each chip of a Code, or of an (M, N) array of chips."""
    if not isinstance(code, Code):
        code = SequenceSet.from_chips(np.atleast_2d(check.numbers("code", code, "biufc"))[None])[0]
    _check_sides("subcarriers or chips", *code.shape)
    turn = code.q or 360
    values = code.phases() if code.q else np.angle(code.chips(), deg=True) % 360
    label = rf"phase, in units of $2\pi/{turn}$" if code.q else "phase in degrees"
    ax = _image(ax, values, label, cmap="twilight", vmin=0, vmax=turn, interpolation="nearest")
    ax.set(xlabel="chip t", ylabel="subcarrier s", title="Phases of one code")
    return ax


def rectangle(r: Rectangle | ArrayLike, ax: Axes | None = None) -> Axes:
    """A rectangle, with a colour for each symbol."""
    table = r if isinstance(r, Rectangle) else Rectangle(r)
    rows, n = table.shape
    _check_sides("rows or columns", rows, n)
    labelled = max(rows, n) <= 36
    ax = _image(ax, np.asarray(table), None if labelled else "symbol", interpolation="nearest")
    if labelled:
        size = min(11, 0.6 * 72 * ax.bbox.width / ax.figure.dpi / n)
        for (i, j), symbol in np.ndenumerate(np.asarray(table)):
            colour = "white" if symbol < 0.55 * n else "black"
            ax.text(j, i, str(symbol), ha="center", va="center", color=colour, fontsize=size)
    ax.set(xlabel="column", ylabel="row", title=f"{rows} x {n} rectangle")
    return ax


def rho(
    lengths: Iterable[int] = range(2, 129),
    methods: Iterable[str] = ("paper", "best"),
    ax: Axes | None = None,
) -> Axes:
    """The optimality factor of `florentine_qcss(N, method)` against N, where 1 is optimal."""
    sizes, ax = list(lengths), _axes(ax)
    for index, method in enumerate([methods] if isinstance(methods, str) else methods):
        factors = [optimality_factor(n * row_count(n, method), n, n, n) for n in sizes]
        style: dict[str, Any] = {"marker": "."} if index else {"marker": "o", "fillstyle": "none"}
        ax.plot(sizes, np.array(factors, float), linestyle="", label=method, **style)
    ax.axhline(1, color="0.25", linestyle="--", lw=1)
    ax.set(xlabel="length N", ylabel=r"$\rho$", title="Distance from the lower bound")
    ax.legend(title="method")
    return ax
