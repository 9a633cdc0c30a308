from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._native.root_sums import Judge

def judge_pairs(
    judge: Judge,
    left: NDArray[Any],
    right: NDArray[Any],
    pairs: NDArray[np.int64],
    shifts: Any,
    wanted: NDArray[np.uint8] | None = None,
) -> None: ...
def orthogonal_rows(judge: Judge, rows: NDArray[Any]) -> NDArray[np.bool_]: ...
