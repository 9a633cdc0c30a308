"""What every set of integer phases is made of: code = base + lead, modulo q."""

from __future__ import annotations

import abc
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss._lazy import lazy_property
from qcss._validate import frozen, unsigned_type


class Factors(NamedTuple):
    """Code c is bases[base_of[c]] plus, in every sequence, leads[lead_of[c]]."""

    bases: NDArray[Any]
    base_of: NDArray[np.int64]
    leads: NDArray[Any]
    lead_of: NDArray[np.int64]


def as_array(codes: range) -> NDArray[np.int64]:
    return np.arange(codes.start, codes.stop, codes.step, dtype=np.int64)


def as_bytes(array: NDArray[Any]) -> NDArray[np.uint8]:
    """A flat byte view of a C-ordered array."""
    return array.reshape(-1).view(np.uint8)


class PhaseSource(abc.ABC):
    """K codes of M x N phases modulo q, produced on demand."""

    shape: tuple[int, int, int]
    q: int
    description: str

    @property
    def dtype(self) -> np.dtype[Any]:
        return unsigned_type(self.q)

    @lazy_property
    def roots(self) -> NDArray[np.complex128]:
        return frozen(_core.roots(self.q))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "roots"}

    @abc.abstractmethod
    def factors(self, codes: NDArray[np.int64]) -> Factors: ...

    @abc.abstractmethod
    def sequence(self, code: int, s: int) -> NDArray[Any]:
        """One sequence, in memory proportional to N."""

    def fill(
        self, codes: NDArray[np.int64], out: NDArray[Any], roots: NDArray[Any] | None = None
    ) -> None:
        """Write the codes' phases, or their chips if given roots of out's type."""
        table = None if roots is None else as_bytes(roots)
        _core.generate(*self.factors(codes), self.q, table, as_bytes(out))
