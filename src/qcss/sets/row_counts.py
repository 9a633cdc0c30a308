"""How many rows each way of building an (N F, N, N) set gives."""

from __future__ import annotations

from qcss import _validate as check
from qcss.rectangles import construct
from qcss.sets.hopping import hopping_rows

METHODS = (*construct.METHODS, "hopping")


def row_count(n: int, method: str) -> int:
    """F for a method of `florentine_rectangle`, or for "hopping"."""
    if check.choice("method", method, METHODS) == "hopping":
        return hopping_rows(n)
    return construct.florentine_rows(n, method)
