"""Searching for a rectangle with a given number of rows."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from qcss import _validate as check
from qcss._memory import require_memory
from qcss._parallel import progress_bar, thread_count, time_limit
from qcss.rectangles import attempts, paper
from qcss.rectangles.checks import find_clash, require_florentine
from qcss.rectangles.construct import best_recipes
from qcss.rectangles.recipe import Recipe
from qcss.rectangles.rectangle import Rectangle

MAX_ROWS = 32
Status = Literal["found", "timeout", "impossible"]


@dataclass(frozen=True)
class SearchResult:
    """How a search ended, and the best rectangle that it has; true if that has enough rows."""

    status: Status
    rectangle: Rectangle
    rows: int
    seconds: float

    @property
    def found(self) -> bool:
        return self.status == "found"

    @property
    def shape(self) -> tuple[int, int]:
        return self.rectangle.shape

    def __bool__(self) -> bool:
        return self.found

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.rectangle.__array__(dtype, copy)

    def __str__(self) -> str:
        have, n = self.shape
        if self.found:
            return f"found {have} x {n} in {self.seconds:.2f} s: {self.rectangle.construction}"
        if self.status == "timeout":
            why = f"no {self.rows} x {n} rectangle turned up in {self.seconds:.1f} s; one may exist"
        elif self.rows > n:
            why = f"a Florentine rectangle on {n} symbols has at most {n} rows"
        else:
            why = f"an exhaustive search shows that {self.rows} rows cannot be reached"
        return f"{self.status}: {why}. The best at hand is {have} x {n}"


def _built(recipe: Recipe, rows: int) -> Rectangle:
    return Rectangle._adopt(recipe.build(min(rows, recipe.rows)), recipe.name)


def search_rectangle(
    n: int,
    rows: int,
    seed: int = 0,
    timeout: float | None = 60,
    *,
    method: str = "auto",
    extend: ArrayLike | Rectangle | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> SearchResult:
    """Search for a `rows` x `n` Florentine rectangle, and check what is found.

    `method` is "anneal", "backtrack" or "auto"; `extend` is a rectangle whose rows must be kept.
    The rectangle depends on the seed, never on `workers`. Beyond six rows, "auto" returns a known
    construction, but never a catalogue entry, if that is enough.

    >>> result = qcss.search_rectangle(14, 6)
    >>> result.status, result.rectangle.shape
    ('found', (6, 14))
    >>> qcss.search_rectangle(5, 5).status
    'impossible'
    """
    began = time.monotonic()
    n, rows = check.length(n), check.integer("rows", rows, 1)
    seed = check.integer("seed", seed, 0, 2**64 - 1)
    limit = np.inf if timeout is None else check.non_negative("timeout", timeout)
    check.choice("method", method, attempts.METHODS)
    progress = check.flag("progress", progress)
    threads = thread_count(workers)
    start = None if extend is None else require_florentine(extend, "extend")
    if start is not None and start.shape[1] != n:
        raise ValueError(f"extend must have n = {n} columns, not {start.shape[1]}")

    status: Status = "found"
    best = start
    known = best_recipes()(n)
    # A recipe that has itself to search could overrun the time limit.
    known = paper.rule(n) if "search" in known.name else known
    constructed = 6 < rows <= known.rows and not known.name.startswith("catalogue")
    if start is None and (rows == 1 or (method == "auto" and constructed)):
        best = _built(known, rows)
    elif rows > n:
        status = "impossible"
    elif start is None or len(start) < rows:
        check.integer("rows", rows, high=MAX_ROWS)
        require_memory("the search", 64 * threads * rows * rows * n, "ask for fewer rows")
        # Easier goals come first, so that a timeout has something to show.
        goals = [6] * (rows > 6) if start is None else range(len(start) + 1, rows)
        try:
            with time_limit(limit), progress_bar(progress, None, "attempts") as advance:
                kept = None if start is None else np.array(start, np.intp)
                for goal in (*goals, rows):
                    if best is not None and len(best) >= goal:
                        continue
                    found = attempts.find(n, goal, seed, threads, method, kept, advance)
                    if found is None:
                        status = "impossible"
                        break
                    best = Rectangle._adopt(found[0][:rows], f"search ({found[1]}, seed {seed})")
        except TimeoutError:
            status = "timeout"
    if start is None and status != "found":
        if best is None or known.rows > len(best):
            best = _built(known, min(rows, MAX_ROWS if n > 2048 else n))
        status = "found" if len(best) >= rows else status
    assert best is not None
    if clash := find_clash(best):
        raise RuntimeError(f"the search returned a rectangle in which {clash}; please report this")
    return SearchResult(status, best, rows, time.monotonic() - began)
