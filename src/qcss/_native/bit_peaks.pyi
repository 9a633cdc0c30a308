from typing import Any

import numpy as np
from numpy.typing import NDArray

def fill(
    left_block: Any, right_block: Any, shifts: Any, q: int, peaks: NDArray[np.float64]
) -> None: ...
