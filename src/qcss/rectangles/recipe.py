"""A construction that is known to work but has not been carried out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss.rectangles.rows import Rows


class Recipe(NamedTuple):
    """`build(count)` gives the first `count` of its `rows` rows."""

    rows: int
    name: str
    build: Callable[[int], NDArray[Any]]
    needs_search: bool = False  # so building it can take long
    is_from_catalogue: bool = False
    formula: Rows | None = None  # for all its rows, if they need not be stored


def inverse(permutations: NDArray[Any]) -> NDArray[np.int64]:
    """Positions from rows of symbols, or the other way round."""
    out = np.empty(permutations.shape, np.int64)
    np.put_along_axis(
        out, permutations.astype(np.intp), np.arange(len(out[0]), dtype=np.int64), axis=1
    )
    return out
