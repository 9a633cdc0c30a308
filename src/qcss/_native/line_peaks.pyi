from typing import Any, TypeAlias

from numpy.typing import NDArray
from typing_extensions import disjoint_base

_Shortlist: TypeAlias = tuple[float, list[tuple[int, int, int, float]], float]

@disjoint_base
class Spectra:
    def __new__(cls, phases: NDArray[Any], q: int, shifts: Any) -> Spectra: ...
    @property
    def sequences(self) -> int: ...
    @property
    def pairs(self) -> int: ...
    def transform(self, start: int, stop: int) -> None: ...
    def shortlists(
        self, start: int, stop: int, margin: float, capacity: int
    ) -> tuple[_Shortlist, _Shortlist]: ...
