from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._exact import Judge

def judge_patterns(
    auto: Judge,
    cross: Judge,
    columns: NDArray[Any],
    symbols: int,
    starts: NDArray[np.int64],
    order: NDArray[np.int64] | None,
    leads: NDArray[np.uint32] | None,
    progression: tuple[int, int, int],
    own_overlap: int,
    behind: int,
    ahead: int,
    start: int,
    stop: int,
) -> None: ...
