"""The one form of every family: code (k, m)[s, t] = u[s] H[s, A[k][t]] G[m, t]."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss._lazy import lazy_property
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.source import Factors, PhaseSource


def kronecker(tables: tuple[NDArray[Any], ...], q: int) -> NDArray[np.int64]:
    """The phases of the Kronecker product of square tables of phases."""
    out = np.zeros((1, 1), np.int64)
    for table in tables:
        size = len(out) * len(table)
        out = ((out[:, None, :, None] + table[:, None, :]) % q).reshape(size, size)
    return out


@dataclass(frozen=True, eq=False)
class Form(PhaseSource):
    """Code k * `cycle` + m takes row k of `columns` (A) and row m of G.

    H is the DFT of size `flock`, and G the first N columns of the DFT of size `cycle`. If `butson`
    is given, both are instead the Kronecker product of those tables of phases.
    """

    description: str
    columns: NDArray[Any]
    flock: int
    cycle: int
    q: int
    butson: tuple[NDArray[Any], ...] = ()
    twist: NDArray[np.int64] | None = None  # the phases of u
    rectangle: Rectangle | None = None

    @property
    def shape(self) -> tuple[int, int, int]:  # type: ignore[override]
        rows, n = self.columns.shape
        return rows * self.cycle, self.flock, n

    @lazy_property
    def table(self) -> NDArray[Any]:
        """The phases of H, when it is not the DFT."""
        return kronecker(self.butson, self.q).astype(self.dtype)

    @property
    def lead_overlap(self) -> int:
        """The modulus of the inner product of two rows of G, which lacks no column or one."""
        return self.cycle - self.shape[2]

    def same_matrices(self, other: Form) -> bool:
        """Whether both take their columns from one orthogonal dictionary."""
        mine, theirs = ((f.flock, f.q, len(f.butson), f.twist is None) for f in (self, other))
        arrays = zip((*self.butson, self.twist), (*other.butson, other.twist))
        return mine == theirs and all(a is b or np.array_equal(a, b) for a, b in arrays)  # type: ignore[arg-type]

    def same_codes(self, other: Form) -> bool:
        alike = self.same_matrices(other) and self.cycle == other.cycle
        return alike and np.array_equal(self.columns, other.columns)

    def is_ccc(self, codes: range) -> bool:
        """Whether M codes are all those of one row that repeats no column, with G whole."""
        row = codes[0] // self.cycle
        if codes[-1] // self.cycle != row or self.lead_overlap:
            return False
        return bool(np.bincount(self.columns[row]).max() == 1)

    def lead(self, m: int | NDArray[np.int64]) -> NDArray[np.int64]:
        """Rows of G."""
        n = self.shape[2]
        if self.butson:
            return np.asarray(self.table[m, :n], np.int64)
        return np.multiply.outer(m, np.arange(n)) % self.cycle * (self.q // self.cycle)

    def _ramp(self, out: NDArray[Any], step: NDArray[Any], size: int) -> None:
        out[0] = 0
        _core.fill_ramp(out, (step.astype(np.int64) * (self.q // size)).astype(out.dtype), self.q)

    def _fill_base(self, k: int, out: NDArray[Any]) -> None:
        if self.butson:
            self.table.take(self.columns[k], axis=1, out=out, mode="clip")
        else:
            self._ramp(out, self.columns[k], self.flock)
        if self.twist is not None:
            wraps = out >= (self.q - self.twist).astype(np.uint32)[:, None]
            out += self.twist.astype(out.dtype)[:, None]
            np.subtract(out, np.array(self.q).astype(out.dtype), out=out, where=wraps)

    def factors(self, codes: NDArray[np.int64]) -> Factors:
        _, flock, n = self.shape
        k, m = np.divmod(codes, self.cycle)
        new = np.ones(len(k), np.bool_)
        new[1:] = k[1:] != k[:-1]
        bases = np.empty((np.count_nonzero(new), flock, n), self.dtype)
        for base, row in zip(bases, k[new]):
            self._fill_base(row, base)
        if self.butson or len(codes) < self.cycle // 4 + 1:
            leads, m = self.lead(m).astype(self.dtype), np.arange(len(m))
        else:
            leads = np.empty((self.cycle, n), self.dtype)
            self._ramp(leads, np.arange(n), self.cycle)
        return Factors(bases, np.cumsum(new) - 1, leads, m)

    def sequence(self, code: int, s: int) -> NDArray[Any]:
        k, m = divmod(code, self.cycle)
        row = self.columns[k].astype(np.int64)
        base = self.table[s, row] if self.butson else s * row % self.flock * (self.q // self.flock)
        twist = 0 if self.twist is None else self.twist[s]
        return np.asarray((self.lead(m) + base + twist) % self.q, self.dtype)
