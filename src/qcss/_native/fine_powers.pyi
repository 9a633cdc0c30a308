import numpy as np
from numpy.typing import NDArray

def mark_ties(
    levels: NDArray[np.float64],
    rows: NDArray[np.int64],
    lead: tuple[int, int],
    marks: NDArray[np.uint8],
    *,
    unit: float,
    grid: float,
    tolerance: float,
) -> None: ...
