"""Hopping patterns: rows in which no (left symbol, right symbol, distance) occurs twice.

That is all that delta_max = M needs. A Florentine rectangle is one whose rows are permutations.
Windows of an m-sequence (windows.py, chosen in choice.py) repeat symbols, and are far more.
"""

from __future__ import annotations

from typing import NamedTuple

from qcss import _validate as check
from qcss.rectangles.construct import best_recipes
from qcss.rectangles.recipe import Recipe
from qcss.sets.hopping.choice import Choice
from qcss.sets.hopping.windows import Windows


class Pattern(NamedTuple):
    """The rows for a length and a flock: windows, or a rectangle where that has as many."""

    n: int
    flock: int
    windows: Windows | None
    recipe: Recipe | None

    @property
    def count(self) -> int:  # type: ignore[override]
        if self.windows:
            return self.windows.shape[0]
        return self.recipe.rows if self.recipe else 0


def best_pattern(n: int, flock: int | None) -> Pattern:
    n = check.length(n)
    flock = n if flock is None else check.integer("flock", flock, 2, check.MAX_N)
    recipe = best_recipes()(n) if flock >= n else None
    windows = Choice(n, flock).best(beat=recipe.rows if recipe else 0)
    if not (windows or recipe):
        raise ValueError(
            f"flock must be larger than {flock} for n = {n}: we have no row of that length on so "
            "few symbols. Flocks from a little below n upwards always work"
        )
    return Pattern(n, flock, windows, None if windows else recipe)


def hopping_rows(n: int, flock: int | None = None) -> int:
    """Count the rows of `hopping_qcss(n, flock)`. Each row serves n users.

    Parameters
    ----------
    n : int
        The length of a sequence, from 2 to 2**20.
    flock : int, optional
        The number of subcarriers M. By default n.

    Returns
    -------
    int
        The number of rows F. No pattern can have more than M^2 / (n - 1).

    Raises
    ------
    ValueError
        If `flock` is too small for even one row, which happens below about n / 2.

    Examples
    --------
    >>> qcss.florentine_rows(105), qcss.hopping_rows(105)
    (4, 102)
    """
    return best_pattern(n, flock).count
