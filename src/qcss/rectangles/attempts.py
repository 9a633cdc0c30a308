"""The schedule of search attempts: which symmetry and kernel to try next, and for how long.

An attempt is a pure function of its seed and a budget counted in steps, and the first success in
schedule order wins. So the result depends on neither the clock nor the number of threads.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcss._anneal import anneal
from qcss._backtrack import backtrack
from qcss._parallel import imap
from qcss.rectangles.symmetry import Symmetry, append_column, symmetries

METHODS = ("auto", "anneal", "backtrack")
# Backtracking clears a bit set of every place at each step, which stops paying about here.
_LONGEST_BACKTRACK = 4096
_CANDIDATE_BYTES = 1 << 27

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class _Plan:
    """One way to look for the rectangle. `n` may be one short: a last column is then appended."""

    kernel: str
    symmetry: Symmetry
    n: int
    fixed: NDArray[np.int32]  # positions in the rows to keep, one column a row
    complete: bool = False  # exhausting this plan proves that no rectangle exists

    def run(self, seed: int, effort: int) -> Rows | bool:
        """The rectangle, or whether the plan's whole space has been tried."""
        n, group, fixed = self.n, self.symmetry, self.fixed.shape[1]
        position = np.zeros((n // group.order, group.width), np.int32)
        position[:, :fixed] = self.fixed[: len(position)]
        floating = n % group.order and not group.reverses_rows
        centre = (seed >> 32) % n if floating else n // 2 if n % group.order else -1
        problem = (position, n, fixed, centre, *group.tables(), seed)
        outcome: bool | None
        if self.kernel == "anneal":
            uphill = (20_000 << seed % 3) // max(n, 20)
            outcome = anneal(*problem, effort * max(100_000, 40 * n), uphill) or None
        elif self.kernel == "repair":
            outcome = backtrack(*problem, effort * 1_000_000, 256, 8 << (seed >> 20) % 2, 7, False)
        else:
            capacity = min(effort << 15, _CANDIDATE_BYTES // (4 * group.width * (group.width + 2)))
            outcome = backtrack(*problem, effort * 1_000_000, capacity, 0, 0, self.complete)
        if outcome:
            return group.expand(position, n)
        return outcome is False and not floating


def _shapes(n: int, rows: int) -> list[tuple[int, bool]]:
    """The (width, mirrored) systems worth trying; one more row than asked for is no loss."""
    mirrored = [((rows + 1) // 2, True)] if rows > 2 else []
    # The shortest lengths have no room for reversed rows.
    plain = [rows] if rows % 2 or rows == 2 else [rows, rows + 1] if n < 14 else []
    return mirrored + [(width, False) for width in plain]


def _kernels(n: int, rows: int, group: Symmetry, method: str) -> list[str]:
    kernels = []
    easy = rows <= 6 or n > _LONGEST_BACKTRACK
    if method == "anneal" or (method == "auto" and easy):
        kernels.append("anneal")
    if method == "backtrack" or (method == "auto" and n <= (20 if easy else _LONGEST_BACKTRACK)):
        if n // group.order > 2:
            kernels.append("repair")
        if n // group.order <= 7:
            kernels.append("exhaust")
    return kernels


def _fresh_plans(n: int, rows: int, method: str) -> list[_Plan]:
    plans = []
    for width, mirrored in _shapes(n, rows):
        for group, length in itertools.product(symmetries(width, mirrored), (n, n - 1)):
            # A last column can be appended only where no symbol keeps its column: there, the
            # group reverses all rows at once and has no fixed symbol.
            appendable = group.reverses_rows and length % group.order == 0 and group.order % 2 == 0
            if group.fits(length) and (length == n or appendable) and length >= rows:
                free = np.empty((length, 0), np.int32)
                plans += [_Plan(k, group, length, free) for k in _kernels(n, rows, group, method)]

    def difficulty(plan: _Plan) -> float:
        # Rises with the links for each free coordinate, and falls with the group's order.
        width = plan.symmetry.width
        links = width if plan.symmetry.mirrored else width / 2
        return (width - 1) * math.exp(links) / plan.symmetry.order

    return sorted(plans, key=difficulty)


def _extension_plans(start: Rows, rows: int, method: str) -> list[_Plan]:
    n = start.shape[1]
    known = {row.tobytes() for row in start}
    systems = [(start, rows, False)]
    if all(row[::-1].tobytes() in known for row in start):
        systems.insert(0, (start[start[:, 0] < start[:, -1]], (rows + 1) // 2, True))
    plans = []
    for kept, width, mirrored in systems:
        group = Symmetry.generated(width, mirrored, "none")
        fixed = np.argsort(kept, axis=1).T[kept[0]].astype(np.int32)
        plans += [_Plan(k, group, n, fixed) for k in _kernels(n, rows, group, method)]
    return plans


def _proof_plan(n: int, rows: int, start: Rows | None) -> _Plan:
    kept = np.arange(n)[None] if start is None else start
    fixed = np.argsort(kept, axis=1).T[kept[0]].astype(np.int32)
    return _Plan("exhaust", Symmetry.generated(rows, False, "none"), n, fixed, complete=True)


def _finish(found: Rows, plan: _Plan, n: int, start: Rows | None) -> Rows:
    if plan.n < n:
        return append_column(found)
    if start is None:
        return found
    # The search named each symbol by its position in the first row that it kept.
    first = start[start[:, 0] < start[:, -1]][0] if plan.symmetry.mirrored else start[0]
    known = {row.tobytes() for row in start}
    return np.vstack([start, *(row for row in first[found] if row.tobytes() not in known)])


def find(
    n: int,
    rows: int,
    seed: int,
    threads: int,
    method: str = "auto",
    start: Rows | None = None,
    advance: Callable[[float], object] = lambda _: None,
) -> tuple[Rows, str] | None:
    """Search until there are at least `rows` rows, and say how; None if there provably are not."""
    plans = (
        _fresh_plans(n, rows, method) if start is None else _extension_plans(start, rows, method)
    )
    if method != "anneal" and (not plans or n <= (12 if start is None else 32)):
        plans.append(_proof_plan(n, rows, start))
    counter = itertools.count(seed * 0xD1342543DE82EF95 + 1, 0xA24BAED4963EE407)
    for turn in itertools.count():
        # The most promising plans get most of each turn.
        chosen = [plan for top in (len(plans), 2, 2, 1, 1) for plan in plans[:top]]
        jobs = [(plan, next(counter) % 2**64, 1 << min(turn, 9)) for plan in chosen]
        spent = []
        with closing(imap(lambda job: job[0].run(*job[1:]), jobs, threads)) as outcomes:
            for plan, outcome in zip(chosen, outcomes):
                advance(1)
                if not isinstance(outcome, bool):
                    how = f"{plan.kernel}, symmetry {plan.symmetry.label}"
                    return _finish(outcome, plan, n, start), how + ", last column" * (plan.n < n)
                if outcome and plan.complete:
                    return None
                if outcome:
                    spent.append(plan.symmetry.label + str(plan.n))
        plans = [p for p in plans if p.complete or p.symmetry.label + str(p.n) not in spent]
        plans = plans or [_proof_plan(n, rows, start)]
    raise AssertionError("unreachable")
