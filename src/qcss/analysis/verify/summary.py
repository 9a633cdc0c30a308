"""From findings to the report."""

from __future__ import annotations

import math
from typing import Any

from qcss._bounds import (
    ambiguity_bound,
    bound_for,
    tapered_ambiguity_bound,
    welch_bound,
    zone_bound,
)
from qcss.analysis.report import decibels
from qcss.analysis.shifts import APERIODIC, ODD, Shifts
from qcss.analysis.verify.estimates import tolerance_of
from qcss.analysis.verify.peak import Findings, modulus_of
from qcss.analysis.verify.subject import Subject
from qcss.analysis.verify.task import Task


def lower_bound(
    subject: Subject, shifts: Shifts, doppler: int | None = None, zone: int | None = None
) -> float | None:
    """In the subject's own units; None if no bound applies. `zone` matters only with Doppler."""
    count, flock, n = subject.shape
    chips, periodic = None if subject.q else subject.arrays, bool(shifts.wrap)
    if (doppler is None and not shifts.is_whole) or (chips and not chips.has_equal_energies):
        return None
    is_tapered = chips and not chips.has_constant_modulus
    if doppler and is_tapered:
        bound = tapered_ambiguity_bound(subject.shape, zone, doppler, periodic)
    elif doppler:
        bound = ambiguity_bound(count, flock, n, zone, doppler, periodic)
    elif is_tapered:
        bound = welch_bound(count, flock, n, periodic)
    else:
        bound = bound_for(count, flock, n, periodic=periodic)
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
    main_peak: float,
    tolerance: float = 0.0,
) -> dict[str, Any]:
    """The fields of the report that need little of the set but its shape."""
    peak = findings.peak
    delta = modulus_of(peak)
    is_perfect = delta <= tolerance
    is_ccc = is_perfect and shape[0] == shape[1] and bound is not None
    return {
        "shape": shape,
        "delta_max": delta,
        "delta_auto": modulus_of(findings.auto),
        "delta_cross": modulus_of(findings.cross),
        "witness": peak.witness if peak and not is_perfect else None,
        "bound": bound,
        "rho": delta / bound if bound else None,
        "is_perfect": is_perfect,
        "is_ccc": is_ccc and shifts.is_whole and not shifts.wrap,
        "tolerance": tolerance,
        "periodic": shifts.wrap != APERIODIC,
        "odd": shifts.wrap == ODD,
        "complete": findings.complete,
        "main_peak": main_peak,
        "delta_db": -math.inf if is_perfect else decibels(delta, main_peak),
    }


def fields_of(
    task: Task, method: str, findings: Findings, doppler: int | None, zone: int | None
) -> dict[str, Any]:
    """The fields of the report that follow from the findings. The zones are as they were given."""
    subject, shifts = task.subject, task.shifts
    bound = lower_bound(subject, shifts, doppler, zone)
    tolerance = tolerance_of(subject, shifts, task.doppler)
    fields = in_own_units(subject.shape, shifts, findings, bound, subject.main_peak, tolerance)
    fields["tolerance"] += fields["delta_max"] * subject.scale_error
    for name in ("delta_max", "delta_auto", "delta_cross", "bound", "tolerance"):
        if fields[name] is not None:
            fields[name] = _reported(subject, fields[name])
    main_peak = float(subject.in_given_units(subject.main_peak))
    if doppler and fields["witness"] and findings.peak:
        # Real chips have the same modulus in the opposite bin.
        doppler_bin = findings.peak.bin
        fields["witness_doppler"] = abs(doppler_bin) if subject.has_real_chips else doppler_bin
    structure = subject.structure if method == "structure" else None
    return fields | {
        "q": subject.q,
        "exact": subject.q is not None,
        "method": method,
        "snapped": subject.codes.source.snapped_distance(),
        "scale": subject.scale,
        "irregular_codes": tuple(structure.irregular.tolist()) if structure else (),
        "source": subject.given.source.description,
        "doppler": doppler,
        "main_peak": main_peak if math.isfinite(main_peak) else None,
    }


def bound_in_zone(subject: Subject, zone: int, periodic: bool) -> float | None:
    """Welch's, in the units that were given. It needs codes of equal energy."""
    _, flock, n = subject.shape
    if not (subject.q or subject.arrays.has_equal_energies):
        return None
    bound = tapered_ambiguity_bound(subject.shape, zone, 1, periodic)
    return _reported(subject, bound * subject.main_peak / (flock * n))


def zone_fields(subject: Subject, fields: dict[str, Any], zone: int | None) -> dict[str, Any]:
    """The bounds that go with `zone` and with a zero zone. With Doppler, `bound` has the zone."""
    _, flock, n = subject.shape
    found: dict[str, Any] = {}
    if (fields.get("doppler") or 1) > 1:
        return found
    if zone:
        found["bound_in_zone"] = bound_in_zone(subject, zone, fields["periodic"])
    clear = fields.get("zero_zone") or (zone if fields["is_perfect"] else None)
    if clear and (subject.q or subject.arrays.has_constant_modulus):
        found["zone_bound"] = zone_bound(flock, n, clear)
    return found
