import numpy as np
from numpy.typing import NDArray

def anneal(
    position: NDArray[np.int32],
    n: int,
    fixed: int,
    centre: int,
    places: NDArray[np.int32],
    links: NDArray[np.int32],
    seed: int,
    budget: int,
    uphill: int,
) -> bool: ...
