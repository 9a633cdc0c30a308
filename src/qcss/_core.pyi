from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

SIMD: str
LIMITED_API: bool

@disjoint_base
class Operand:
    def __new__(
        cls, array: NDArray[Any], roots: NDArray[np.complex128] | None = None
    ) -> Operand: ...

def fill_ramp(out: NDArray[Any], step: NDArray[Any], q: int) -> None: ...
def fill_four_rows(out: NDArray[Any], theorem3: bool) -> None: ...
def invert_rows(rows: NDArray[Any], positions: NDArray[Any]) -> tuple[int, int] | None: ...
def clashing_rows(
    positions: NDArray[Any], start: int, stop: int, circular: bool
) -> tuple[int, int] | None: ...
def near_clash(
    rows: NDArray[Any], positions: NDArray[Any], reach: int
) -> tuple[int, int, int, int, int] | None: ...
def roots(q: int) -> NDArray[np.complex128]: ...
def generate(
    bases: NDArray[Any],
    factors: Any,
    q: int,
    table: NDArray[np.uint8] | None,
    out: NDArray[np.uint8],
) -> None: ...
def count_differences(a: NDArray[Any], b: NDArray[Any], counts: NDArray[np.int64]) -> None: ...
def correlate(a: object, b: object) -> NDArray[np.complex128] | None: ...
