from typing import Any

from numpy.typing import NDArray

def scatter(values: NDArray[Any], columns: NDArray[Any], out: NDArray[Any]) -> None: ...
