"""From findings to the report."""

from __future__ import annotations

import math
from typing import Any

from qcss._bounds import paper_bound, welch_bound
from qcss.analysis.shifts import PERIODIC, Shifts
from qcss.analysis.verify.estimates import tolerance_of
from qcss.analysis.verify.peak import Findings, modulus_of
from qcss.analysis.verify.subject import Subject
from qcss.analysis.verify.task import Task


def _lower_bound(subject: Subject, shifts: Shifts) -> float | None:
    """In the subject's own units; None if no bound applies."""
    count, flock, n = subject.shape
    chips = None if subject.q else subject.arrays
    if not shifts.is_whole or (chips and not chips.has_equal_energies):
        return None
    if shifts.wrap or (chips and not chips.has_constant_modulus):
        bound = welch_bound(count, flock, n, bool(shifts.wrap))
    else:
        bound = paper_bound(count, flock, n)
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


def fields_of(task: Task, method: str, findings: Findings) -> dict[str, Any]:
    """The fields of the report that follow from the findings."""
    subject, shifts = task.subject, task.shifts
    count, flock, _ = subject.shape
    peak, bound = findings.peak, _lower_bound(subject, shifts)
    delta, tolerance = modulus_of(peak), tolerance_of(subject, shifts)
    is_perfect = delta <= tolerance
    structure = subject.structure if method == "structure" else None
    return {
        "shape": subject.shape,
        "q": subject.q,
        "delta_max": _reported(subject, delta),
        "delta_auto": _reported(subject, modulus_of(findings.auto)),
        "delta_cross": _reported(subject, modulus_of(findings.cross)),
        "witness": peak.witness if peak and not is_perfect else None,
        "bound": None if bound is None else _reported(subject, bound),
        "rho": delta / bound if bound else None,
        "is_perfect": is_perfect,
        "is_ccc": is_perfect and count == flock and bound is not None and not shifts.wrap,
        "exact": subject.q is not None,
        "tolerance": _reported(subject, tolerance + delta * subject.scale_error),
        "method": method,
        "periodic": shifts.wrap == PERIODIC,
        "complete": findings.complete,
        "snapped": subject.codes.source.snapped_distance(),
        "scale": subject.scale,
        "irregular_codes": tuple(structure.irregular.tolist()) if structure else (),
        "source": subject.given.source.description,
    }
