import numpy as np
from numpy.typing import NDArray

def smooth_size(least: int) -> int: ...
def transform_peaks(
    left: NDArray[np.uint8],
    right: NDArray[np.uint8],
    left_ids: NDArray[np.int64],
    right_ids: NDArray[np.int64],
    n: int,
    roots: NDArray[np.uint8],
    wide: bool,
    real: bool,
    size: int,
    fold: int,
    behind: int,
    ahead: int,
    peaks: NDArray[np.float64],
    powers: NDArray[np.float64] | None,
) -> None: ...
def bit_peaks(
    left: NDArray[np.uint8],
    right: NDArray[np.uint8],
    same: bool,
    q: int,
    periodic: bool,
    behind: int,
    ahead: int,
    peaks: NDArray[np.float64],
) -> None: ...
