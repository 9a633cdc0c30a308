from typing import Any

import numpy as np
from numpy.typing import NDArray

def add_peaks(
    columns: NDArray[Any],
    structure: Any,
    terms: Any,
    *,
    rights: slice,
    by_pair: NDArray[np.float64] | None,
    by_shift: NDArray[np.float64],
) -> None: ...
