from typing import Any, TypeAlias

from numpy.typing import NDArray
from typing_extensions import disjoint_base

_Shortlist: TypeAlias = tuple[float, list[tuple[int, int, int, float]], float]

@disjoint_base
class Spectra:
    def __new__(cls, phases: NDArray[Any], q: int) -> Spectra: ...
    def transform(self, sequences: slice) -> None: ...
    def shortlists(
        self, pairs: slice, shifts: Any, margin: float, capacity: int
    ) -> tuple[_Shortlist, _Shortlist]: ...
