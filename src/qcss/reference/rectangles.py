"""Section III of the paper."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from qcss import _validate as check


def _zero_based(name: str, a: ArrayLike) -> NDArray[np.int64]:
    rows = check.whole(name, check.numbers(name, a)).astype(np.int64)
    if rows.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not shape {rows.shape}")
    one_based = rows.min() == 1 and rows.max() == rows.shape[1]
    return rows - 1 if one_based else rows


class Rectangle:
    """Rows of symbols."""

    def __init__(self, rows: ArrayLike, construction: str = "given") -> None:
        self._rows = check.frozen(_zero_based("rows", rows))
        self.shape, self.construction = self._rows.shape, construction

    def tolist(self) -> list[list[int]]:
        return list(self._rows.tolist())

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._rows, dtype)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rectangle) and self.tolist() == other.tolist()

    def __hash__(self) -> int:
        return hash(self.shape)

    def __repr__(self) -> str:
        return f"<reference Rectangle {self.shape}, {self.construction}>"


class Clash(NamedTuple):
    """Two rows with the same two symbols at the same distance, or one that is no permutation."""

    rows: tuple[int, ...]
    symbols: tuple[int, ...]
    distance: int | None


def find_clash(a: ArrayLike, circular: bool = False, k: int | None = None) -> Clash | None:
    """Definition 1: rows are permutations (C1); no (left, right, distance) occurs twice (C2)."""
    rows = _zero_based("a", a).tolist()
    n, circular = len(rows[0]), check.flag("circular", circular)
    reach = n - 1 if k is None else min(n - 1, check.integer("k", k, 1))
    for i, row in enumerate(rows):
        for symbol in row:
            if not 0 <= symbol < n or row.count(symbol) > 1:
                return Clash((i,), (symbol,), None)
    seen: dict[tuple[int, int, int], int] = {}
    for (i, row), column, distance in itertools.product(
        enumerate(rows), range(n), range(1, reach + 1)
    ):
        if circular or column + distance < n:
            left, right = row[column], row[(column + distance) % n]
            if seen.setdefault((left, right, distance), i) != i:
                return Clash((seen[left, right, distance], i), (left, right), distance)
    return None


def is_florentine(a: ArrayLike, circular: bool = False) -> bool:
    return find_clash(a, circular) is None


def is_tuscan(a: ArrayLike, k: int) -> bool:
    return find_clash(a, k=k) is None


def is_latin(a: ArrayLike) -> bool:
    """Definition 2."""
    rows = _zero_based("a", a)
    return all(sorted(line) == list(range(len(rows))) for line in (*rows, *rows.T))


def is_vatican(a: ArrayLike) -> bool:
    """Definition 3."""
    return is_latin(a) and is_florentine(a)


def _least_prime_factor(n: int) -> int:
    return next(p for p in range(2, n + 1) if n % p == 0)


def _row_counts(n: int) -> dict[str, int]:
    """The rows of each construction, 0 where it does not apply, in the order that settles ties."""
    e, even = _least_prime_factor(n + 1), n >= 4 and n % 2 == 0
    return {
        "lemma3": n if e == n + 1 else 0,
        "theorem1": _least_prime_factor(n) - 1,
        "theorem1_next": e - 1,
        "theorem2": 4 if even and n // 2 % 3 != 1 else 0,
        "theorem3": 4 if even and n // 2 % 3 != 0 else 0,
        "corollary1": 4 if n >= 5 and n % 2 == 1 else 0,
    }


def _construction(n: int, method: str) -> tuple[str, int]:
    counts = _row_counts(check.length(n))
    if check.choice("method", method, ("paper", *counts)) == "paper":
        method = max(counts, key=counts.__getitem__)
    if counts[method] == 0:
        raise ValueError(f"method {method!r} does not cover n = {n}")
    return method, counts[method]


def florentine_rows(n: int, method: str = "paper") -> int:
    """F(N) of Remark 2."""
    return _construction(n, method)[1]


def florentine_rectangle(n: int, method: str = "paper") -> Rectangle:
    """Lemma 3, Theorems 1 to 3 or Corollary 1; "paper" takes the one with the most rows."""
    name, count = _construction(n, method)
    n = int(n)
    i, j, m = np.arange(count)[:, None], np.arange(n), n // 2
    if name in ("lemma3", "theorem1_next"):
        return Rectangle((i + 1) * (j + 1) % (n + 1) - 1, name)
    if name == "theorem1":
        return Rectangle((i + 1) * j % n, name)
    if name == "corollary1":
        even = florentine_rectangle(n - 1, "theorem3" if m % 3 == 1 else "theorem2")
        return Rectangle(np.column_stack([even, np.full(4, n - 1)]), name)
    half = 2 * j[:m] + 1 if name == "theorem2" else (2 * j[:m] + m - 1) % n
    second = np.concatenate([half, n - 1 - half[::-1]])
    return Rectangle([j, second, second[::-1], j[::-1]], name)
