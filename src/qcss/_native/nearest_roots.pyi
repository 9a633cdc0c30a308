from typing import Any

import numpy as np
from numpy.typing import NDArray

def snap(
    chips: NDArray[np.float64], roots: NDArray[np.float64], tolerance: float, out: NDArray[Any]
) -> tuple[int, float]: ...
