from typing import Any

import numpy as np
from numpy.typing import NDArray

def smooth_size(least: int) -> int: ...
def fill(
    left_block: Any,
    right_block: Any,
    shifts: Any,
    transform: Any,
    peaks: NDArray[np.float64],
    powers: NDArray[np.float64] | None = None,
    *,
    fine: tuple[float, float, float] | None = None,
) -> None: ...
