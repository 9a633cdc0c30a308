"""From a screen's candidates to the exact peak of a pair of blocks.

Many candidates are nearly always ties. Two algebraic integers are equal when all their conjugates
differ by less than 1, so a few more passes in floating point prove a whole crowd equal at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss import _core, _exact
from qcss._parallel import spans
from qcss.analysis.peak import Peak, highest, new_judge
from qcss.analysis.problem import Block, Findings, Window
from qcss.analysis.runners import Job
from qcss.analysis.screen import Floats, Screen, all_pairs

_VALUES = 1 << 20  # correlations held at once
Pairs = tuple[NDArray[Any], ...]


class Shortlist(NamedTuple):
    """The largest screened |R| of one kind, and the pairs that may hold it (None: too many)."""

    top: float
    pairs: Pairs | None


def _all_tie(screen: Screen, top: float) -> bool:
    """Whether the alphabet spaces moduli so widely that all those near `top` must be equal."""
    if screen.q in (1, 2):
        return 4 * screen.error < 1
    return screen.q in (3, 4, 6) and 4 * screen.error * max(1, 2 * (top + screen.error)) < 1


def _threshold(screen: Screen, top: float) -> float:
    return max(0.0, top - 2 * screen.error) ** 2 * (1 - 1e-15)


def _first(left: Block, right: Block, rows: NDArray[Any], columns: NDArray[Any]) -> int:
    """Which of the pairs comes first as a witness."""
    i, j = left.ids[rows], right.ids[columns]
    return int((np.minimum(i, j) << 32 | np.maximum(i, j)).argmin())


def starting_screen(screen: Screen, data: NDArray[Any]) -> Screen:
    """Skip single precision if the first codes show ties or zeros that it cannot settle."""
    if screen.engine != "single" or (len(data) < 256 and screen.error < 0.25):
        return screen
    count = min(len(data), 8)
    first = Block(np.arange(count), data[:count])
    peaks = screen.peaks(first, first)[np.triu_indices(count, 1)]
    top = math.sqrt(peaks.max())
    crowded = np.count_nonzero(peaks >= _threshold(screen, top)) > len(peaks) // 2
    settled = _all_tie(screen, top) or (screen.q and top + 2 * screen.error < 1)
    return screen.precise if crowded and not settled else screen


def _few(screen: Screen, rows: int, columns: int) -> float:
    """How many pairs are quicker to recompute one by one than in further passes over the blocks."""
    # Transforming a code costs about as much as 12 pairs.
    one_pass = (rows * columns + 12 * (rows + columns)) * screen.using("double").pair_cost
    return 8 + 2 * one_pass / screen.using("pairs").pair_cost


def shortlists(screen: Screen, left: Block, right: Block) -> list[Shortlist | None]:
    """Screen two blocks; returns the shortlists for autocorrelation and cross-correlation."""
    peaks = screen.peaks(left, right)
    own = peaks.diagonal().copy()[:, None] if left.is_same(right) else None
    if own is not None:
        np.fill_diagonal(peaks, -1)

    def shortlist(values: Floats) -> Shortlist | None:
        if (largest := values.max()) < 0:
            return None
        top = math.sqrt(largest)
        # Unquantised chips have no finer test than double precision.
        final = not screen.q and screen.engine != "single"
        near = values >= (largest if final else _threshold(screen, top))
        one = final or _all_tie(screen, top)
        if not one and values is not own and np.count_nonzero(near) > _few(screen, *peaks.shape):
            return Shortlist(top, None)
        rows, columns = np.divmod(np.flatnonzero(near), values.shape[1])
        columns = rows if values is own else columns
        kept = [_first(left, right, rows, columns)] if one else slice(None)
        return Shortlist(top, (rows[kept], columns[kept]))

    return [None if own is None else shortlist(own), shortlist(peaks)]


def finalists(screen: Screen, blocks: list[Block], jobs: list[Job], top: float) -> list[Job]:
    """Those of the shortlisted pairs of blocks that have to be decided."""
    jobs = [job for job in jobs if job[2][0].top >= top - 2 * screen.error]
    if not jobs or not _all_tie(screen, top):
        return jobs

    def witness(job: Job) -> list[int]:
        rows, columns = job[2][0].pairs
        return sorted((blocks[job[0]].ids[rows[0]], blocks[job[1]].ids[columns[0]]))

    return [min(jobs, key=witness)]


def _units(q: int) -> NDArray[np.int64]:
    """One multiplier for each further pair of conjugates."""
    units = np.arange(2, q // 2 + 1)
    return np.extract(np.gcd(units, q) == 1, units)


def value_cost(flock: int, n: int, q: int) -> float:
    """Nanoseconds to judge one correlation in integers."""
    return 70 + 1.1 * flock * n + 4 * min(q, flock * n)


def _pair_table(left: Block, right: Block, pairs: Pairs) -> NDArray[np.int64]:
    rows, columns = pairs
    return np.column_stack([rows, columns, left.ids[rows], right.ids[columns]]).astype(np.int64)


class _Decider:
    """Settles lists of pairs between two blocks, keeping the best."""

    def __init__(self, screen: Screen, left: Block, right: Block) -> None:
        self.screen, self.left, self.right = screen.precise, left, right
        self.judge = new_judge(screen.roots(), screen.window.period)
        self.inexact: list[Peak] = []

    def peak(self) -> Peak | None:
        return Peak.of(self.judge, self.screen.q) if self.screen.q else highest(self.inexact)

    def _lead(self, pairs: Pairs, wanted: NDArray[np.bool_]) -> tuple[int, int]:
        """The candidate (pair, shift index) that comes first as a witness."""
        window, live = self.screen.window, np.flatnonzero(wanted.any(axis=1))
        pair = live[_first(self.left, self.right, pairs[0][live], pairs[1][live])]
        i, j = self.left.ids[pairs[0][pair]], self.right.ids[pairs[1][pair]]
        at = np.flatnonzero(wanted[pair])
        return pair, at[window.standard(i, j, at - window.behind).argmin()]

    def _tied(
        self, wanted: NDArray[np.bool_], lead: tuple[int, int], powers: Callable[[int], Floats]
    ) -> NDArray[np.bool_]:
        """Which candidates are proven to equal the lead, by their other conjugates."""
        tied, error = wanted.copy(), self.screen.error
        for unit in _units(self.screen.q).tolist():
            values = powers(unit)
            if error * (2 * math.sqrt(values[lead] + 1) + error) > 0.2:
                return np.zeros_like(tied)
            tied &= (values > values[lead] - 0.5) & (values < values[lead] + 0.5)
        return tied

    def settle(self, pairs: Pairs, powers: Callable[[int], Floats], pair_cost: float) -> None:
        """`powers(unit)` gives the pairs' |R|^2 with every phase multiplied by the unit."""
        screen, window, values = self.screen, self.screen.window, powers(1)
        table = _pair_table(self.left, self.right, pairs)
        values[table[:, 2] == table[:, 3], window.behind] = -1
        if (largest := values.max()) < 0:
            return
        top = math.sqrt(largest)
        wanted = values >= _threshold(screen, top)
        lead = self._lead(pairs, wanted)
        if not screen.q:
            i, j = table[lead[0], 2:].tolist()
            tau = int(window.standard(i, j, window.shifts[[lead[1]]])[0])
            self.inexact.append(Peak((min(i, j), max(i, j), tau), top))
            return
        one_by_one = np.count_nonzero(wanted) * value_cost(screen.flock, window.n, screen.q)
        passes = len(_units(screen.q)) if one_by_one > 1e5 else math.inf
        if _all_tie(screen, top):
            wanted[...] = False
        elif passes * len(values) * pair_cost < one_by_one and screen.error * (top + 1) < 0.05:
            wanted &= ~self._tied(wanted, lead, powers)
        wanted[lead] = True
        live = wanted.any(axis=1)
        data, reach = (self.left.data, self.right.data), (window.behind, window.ahead)
        _exact.judge_pairs(self.judge, *data, table[live], *reach, wanted[live].view(np.uint8))

    def settle_pairs(self, pairs: Pairs) -> None:
        screen = self.screen.using("pairs")
        for part in spans(len(pairs[0]), _VALUES // screen.window.count):
            some = (pairs[0][part], pairs[1][part])

            def powers(unit: int, some: Pairs = some) -> Floats:
                return screen.using("pairs", unit).pair_powers(self.left, self.right, *some)

            self.settle(some, powers, screen.pair_cost)

    def settle_tile(self, rows: slice, columns: slice) -> None:
        left, right, count = (
            self.left.part(rows),
            self.right.part(columns),
            self.screen.window.count,
        )
        pairs = all_pairs(left, right, 1)

        def powers(unit: int) -> Floats:
            out = np.empty((len(left.ids), len(right.ids), count))
            self.screen.using("double", unit).peaks(left, right, out)
            return out[pairs] if left.is_same(right) else out.reshape(-1, count)

        if len(pairs[0]):
            placed = (pairs[0] + rows.start, pairs[1] + columns.start)
            self.settle(placed, powers, 1.5 * self.screen.pair_cost + 3 * count)


def _proven_zero(screen: Screen, left: Block, right: Block, top: float) -> bool:
    """Whether every cross-correlation is below 1 in all its conjugates, and so is zero."""
    if not screen.q or top > screen.error or top + screen.error >= 1:
        return False
    units, window = _units(screen.q).tolist(), screen.window
    if len(units) * screen.pair_cost > window.count * value_cost(screen.flock, window.n, screen.q):
        return False
    for unit in units:
        peaks = screen.using(screen.engine, unit).peaks(left, right)
        if left.is_same(right):
            np.fill_diagonal(peaks, 0)
        if math.sqrt(peaks.max()) + screen.error >= 1:
            return False
    return True


def decide(screen: Screen, left: Block, right: Block, shortlist: Shortlist) -> Peak | None:
    """The peak among the shortlisted pairs. A crowded list is always one of cross-correlations."""
    decider = _Decider(screen, left, right)
    if shortlist.pairs is not None:
        decider.settle_pairs(shortlist.pairs)
        return decider.peak()
    if _proven_zero(screen, left, right, shortlist.top):
        return None
    # A closer look pays unless it would only confirm a crowd of ties that is not one of zeros.
    hopeful = screen.q in (0, 1, 2, 3, 4, 6) or shortlist.top <= screen.error
    if screen.engine == "single" and (hopeful or screen.error > 1e-3 * shortlist.top):
        closer = shortlists(screen.precise, left, right)[1]
        return closer and decide(screen.precise, left, right, closer)
    side = math.isqrt(_VALUES // screen.window.count) // 4 * 4
    if screen.engine == "pairs" or side == 0:
        decider.settle_pairs(all_pairs(left, right, 1))
        return decider.peak()
    for rows in spans(len(left.ids), side):
        for columns in spans(len(right.ids), side):
            if not left.is_same(right) or columns.start >= rows.start:
                decider.settle_tile(rows, columns)
    return decider.peak()


def direct(window: Window, q: int, left: Block, right: Block) -> Findings:
    """Every correlation of two blocks, by its histogram of phase differences."""
    table, roots = _pair_table(left, right, all_pairs(left, right)), _core.roots(q)

    def peak(pairs: NDArray[np.int64]) -> Peak | None:
        judge = new_judge(roots, window.period)
        _exact.judge_pairs(judge, left.data, right.data, pairs, window.behind, window.ahead, None)
        return Peak.of(judge, q)

    own = table[:, 2] == table[:, 3]
    return Findings(peak(table[own]), peak(table[~own]))
