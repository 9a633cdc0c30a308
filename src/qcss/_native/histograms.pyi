from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._native.root_sums import Judge

def judge_pairs(
    judge: Judge,
    left: NDArray[Any],
    right: NDArray[Any],
    pairs: NDArray[np.int64],
    wanted: NDArray[np.uint8] | None = None,
) -> None: ...
def judge_places(judge: Judge, codes: NDArray[Any], places: list[tuple[int, int, int]]) -> None: ...
def largest_whole_square(
    codes: NDArray[np.uint8], q: int, places: list[tuple[int, int, int]], shifts: Any
) -> tuple[int, tuple[int, int, int]]: ...
def orthogonal_rows(judge: Judge, rows: NDArray[Any]) -> NDArray[np.bool_]: ...
def row_overlaps(judge: Judge, rows: NDArray[Any]) -> NDArray[np.float64]: ...
