"""The paper's constructions. Each returns None for a length that it does not cover."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss._numbers import is_prime, least_prime_factor
from qcss._parallel import map_spans
from qcss.rectangles.recipe import Recipe
from qcss.rectangles.rectangle import allocate_rows


def multiples(n: int, offset: int, count: int, width: int | None = None) -> NDArray[Any]:
    """Row i, column j: (i + 1)(j + offset) mod (n + offset) - offset."""
    out = allocate_rows(count, n, width)
    step = np.arange(out.shape[1]) + offset

    def fill(part: slice) -> None:
        out[part.start] = (part.start + 1) * step % (n + offset) - offset
        _core.fill_ramp(out[part], step.astype(out.dtype), n + offset)

    map_spans(fill, count, out[0].nbytes)
    return out


def _four_rows(n: int, theorem3: bool, count: int) -> NDArray[Any]:
    out = allocate_rows(4, n)
    _core.fill_four_rows(out, theorem3)
    return out[:count]


def lemma3(n: int) -> Recipe | None:
    return Recipe(n, "lemma3", partial(multiples, n, 1)) if is_prime(n + 1) else None


def theorem1(n: int) -> Recipe:
    return Recipe(least_prime_factor(n) - 1, "theorem1", partial(multiples, n, 0))


def theorem1_next(n: int) -> Recipe:
    return Recipe(least_prime_factor(n + 1) - 1, "theorem1_next", partial(multiples, n, 1))


def theorem2(n: int) -> Recipe | None:
    covered = n >= 4 and n % 2 == 0 and n // 2 % 3 != 1
    return Recipe(4, "theorem2", partial(_four_rows, n, False)) if covered else None


def theorem3(n: int) -> Recipe | None:
    covered = n >= 4 and n % 2 == 0 and n // 2 % 3 != 0
    return Recipe(4, "theorem3", partial(_four_rows, n, True)) if covered else None


def corollary1(n: int) -> Recipe | None:
    covered = n >= 5 and n % 2 == 1
    return Recipe(4, "corollary1", partial(_four_rows, n, n // 2 % 3 == 1)) if covered else None


# The order settles ties, and with them the chips of method="paper": it must never change.
CONSTRUCTIONS: dict[str, tuple[Callable[[int], Recipe | None], str]] = {
    "lemma3": (lemma3, "n + 1 prime"),
    "theorem1": (theorem1, "any n"),
    "theorem1_next": (theorem1_next, "any n"),
    "theorem2": (theorem2, "n = 2m >= 4 with m mod 3 != 1"),
    "theorem3": (theorem3, "n = 2m >= 4 with m mod 3 != 0"),
    "corollary1": (corollary1, "odd n >= 5"),
}


def rule(n: int) -> Recipe:
    """Remark 2: the construction with the most rows."""
    recipes = (construct(n) for construct, _ in CONSTRUCTIONS.values())
    return max(filter(None, recipes), key=lambda recipe: recipe.rows)
