"""From findings to the report."""

from __future__ import annotations

import math
from typing import Any

from qcss._bounds import bound_for, welch_bound
from qcss.analysis.shifts import PERIODIC, Shifts
from qcss.analysis.verify.estimates import tolerance_of
from qcss.analysis.verify.peak import Findings, modulus_of
from qcss.analysis.verify.subject import Subject
from qcss.analysis.verify.task import Task


def lower_bound(subject: Subject, shifts: Shifts) -> float | None:
    """In the subject's own units; None if no bound applies."""
    count, flock, n = subject.shape
    chips = None if subject.q else subject.arrays
    if not shifts.is_whole or (chips and not chips.has_equal_energies):
        return None
    if chips and not chips.has_constant_modulus:
        bound = welch_bound(count, flock, n, bool(shifts.wrap))
    else:
        bound = bound_for(count, flock, n, periodic=bool(shifts.wrap))
    return bound * chips.energy / (flock * n) if chips else bound


def _reported(subject: Subject, value: float) -> float:
    result = float(subject.in_given_units(value))
    if subject.q:
        return result
    has_underflowed = result == 0 and value > 1e-9 * subject.arrays.energy
    if math.isinf(result) or has_underflowed:
        raise ValueError(
            "chips must have correlations that a float can hold, not some of about "
            f"2**{subject.arrays.exponent}; scale them"
        )
    return result


def in_own_units(
    shape: tuple[int, int, int],
    shifts: Shifts,
    findings: Findings,
    bound: float | None,
    tolerance: float,
) -> dict[str, Any]:
    """The fields of the report that need nothing of the set but its shape."""
    peak = findings.peak
    delta = modulus_of(peak)
    is_perfect = delta <= tolerance
    return {
        "shape": shape,
        "delta_max": delta,
        "delta_auto": modulus_of(findings.auto),
        "delta_cross": modulus_of(findings.cross),
        "witness": peak.witness if peak and not is_perfect else None,
        "bound": bound,
        "rho": delta / bound if bound else None,
        "is_perfect": is_perfect,
        "is_ccc": is_perfect and shape[0] == shape[1] and bound is not None and not shifts.wrap,
        "tolerance": tolerance,
        "periodic": shifts.wrap == PERIODIC,
        "complete": findings.complete,
    }


def fields_of(task: Task, method: str, findings: Findings) -> dict[str, Any]:
    """The fields of the report that follow from the findings."""
    subject, shifts = task.subject, task.shifts
    bound, tolerance = lower_bound(subject, shifts), tolerance_of(subject, shifts)
    fields = in_own_units(subject.shape, shifts, findings, bound, tolerance)
    fields["tolerance"] += fields["delta_max"] * subject.scale_error
    for name in ("delta_max", "delta_auto", "delta_cross", "bound", "tolerance"):
        if fields[name] is not None:
            fields[name] = _reported(subject, fields[name])
    structure = subject.structure if method == "structure" else None
    return fields | {
        "q": subject.q,
        "exact": subject.q is not None,
        "method": method,
        "snapped": subject.codes.source.snapped_distance(),
        "scale": subject.scale,
        "irregular_codes": tuple(structure.irregular.tolist()) if structure else (),
        "source": subject.given.source.description,
    }
