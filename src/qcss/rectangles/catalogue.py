"""Rectangles found by long searches, shipped in catalogue.jsonl.

Each line has `n`, `found` (how), and the arguments of a symmetry with one symbol of each orbit:
`width`, `mirrored`, `symmetry` and `orbits`. It is `appendable` if no column repeats a symbol.
"""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.rectangles.recipe import Recipe
from qcss.rectangles.symmetry import append_column, symmetries

PATH = Path(__file__).with_name("catalogue.jsonl")


@functools.cache
def entries() -> dict[int, dict[str, Any]]:
    """The entries by length."""
    lines = PATH.read_text(encoding="ascii").splitlines()
    return {entry["n"]: entry for entry in map(json.loads, lines)}


def _rows(entry: dict[str, Any], n: int, count: int) -> NDArray[np.intp]:
    groups = symmetries(entry["width"], entry["mirrored"])
    group = next(each for each in groups if each.name == entry["symmetry"])
    rows = group.expand(np.array(entry["orbits"], np.int32), entry["n"])[:count]
    return rows if n == entry["n"] else append_column(rows)


def catalogue(n: int) -> Recipe | None:
    """The entry for n, or one for n - 1 that takes a last column, whichever has more rows."""
    recipes = []
    for size in (n, n - 1):
        entry = entries().get(size)
        if entry and (size == n or entry["appendable"]):
            rows = 2 * entry["width"] if entry["mirrored"] else entry["width"]
            name = f"catalogue {rows} x {size}"
            if size < n:
                name += " and a last column"
            build = functools.partial(_rows, entry, n)
            recipes.append(Recipe(rows, name, build, is_from_catalogue=True))
    return max(recipes, key=lambda recipe: recipe.rows, default=None)
