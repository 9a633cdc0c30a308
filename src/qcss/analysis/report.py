"""What `verify` found."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _validate as check
from qcss._html import html_table


@dataclass(frozen=True)
class Report:
    """The correlation peaks of a set; docs/api.md describes each attribute.

    Reports compare equal when their findings do, whatever the time taken.
    """

    shape: tuple[int, int, int]
    q: int | None
    delta_max: float
    delta_auto: float
    delta_cross: float
    witness: tuple[int, int, int] | None
    bound: float | None
    rho: float | None
    is_perfect: bool
    is_ccc: bool
    exact: bool
    tolerance: float
    method: str
    periodic: bool
    zone: int | None
    complete: bool
    snapped: float | None
    irregular_codes: tuple[int, ...]
    source: str = field(compare=False)
    zero_zone: int | None = None
    pair_peaks: NDArray[np.float64] | None = field(default=None, compare=False, repr=False)
    shift_peaks: NDArray[np.float64] | None = field(default=None, compare=False, repr=False)
    seconds: float = field(default=0.0, compare=False)
    scale: float | None = None

    def within(self, max_delta: float) -> bool:
        """Whether every correlation was seen to be at most `max_delta`, up to the tolerance."""
        limit = check.non_negative("max_delta", max_delta)
        return self.complete and self.delta_max - self.tolerance <= limit

    def to_dict(self) -> dict[str, Any]:
        """The findings as values that strict JSON can hold. The time taken is not among them."""
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        del values["seconds"]
        return {
            name: np.asarray(value).tolist() if isinstance(value, (tuple, np.ndarray)) else value
            for name, value in values.items()
        }

    def _lines(self) -> list[tuple[str, str]]:
        at_least = "" if self.complete else "at least "
        accuracy = "exact" if self.exact else f"to within {self.tolerance:.1e}"
        kind = "periodic" if self.periodic else "aperiodic"
        lines = [
            ("source", self.source),
            ("set", f"(K, M, N) = {self.shape}, " + (f"q = {self.q}" if self.q else "unquantised")),
            ("shifts", kind + (f", |tau| < {self.zone}" if self.zone else "")),
            ("delta_max", f"{at_least}{self.delta_max:.12g} ({accuracy})"),
            ("auto", f"{at_least}{self.delta_auto:.12g}"),
            ("cross", f"{at_least}{self.delta_cross:.12g}"),
        ]
        if self.witness:
            lines.append(("witness", "codes {} and {} at shift {}".format(*self.witness)))
        if self.is_perfect:
            perfect = "a complete complementary code" if self.is_ccc else "at these shifts"
            lines.append(("perfect", f"yes, {perfect}"))
        lines.append(("bound", "none applies" if self.bound is None else f"{self.bound:.6g}"))
        lines.append(("rho", "none" if self.rho is None else f"{self.rho:.4f}"))
        if self.zero_zone is not None:
            lines.append(("zero zone", str(self.zero_zone)))
        if self.snapped is not None:
            roots = "roots of unity" + (f" times {self.scale:.6g}" if self.scale else "")
            lines.append(("chips", f"taken as {roots}, at most {self.snapped:.1e} away"))
        if irregular := self.irregular_codes:
            listed = ", ".join(map(str, irregular[:8])) + (", ..." if len(irregular) > 8 else "")
            lines.append(
                ("irregular", f"{len(irregular)} of the codes break the structure: {listed}")
            )
        stopped = "" if self.complete else ", stopped early"
        return [*lines, ("method", self.method + stopped), ("time", f"{self.seconds:.3f} s")]

    def __str__(self) -> str:
        return "\n".join(f"{name:<10} {text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        return html_table("Report", self._lines())


def report_of(fields: dict[str, Any], *, zone: int | None, seconds: float) -> Report:
    """Report(**fields, ...), without the frozen class's slow way of setting each attribute."""
    report = object.__new__(Report)
    vars(report).update(fields, zone=zone, seconds=seconds)
    return report
