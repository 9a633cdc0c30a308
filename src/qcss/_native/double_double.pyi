import numpy as np
from numpy.typing import NDArray

def modulus(
    exponents: NDArray[np.int64], weights: NDArray[np.int64], q: int
) -> tuple[float, float, float]: ...
