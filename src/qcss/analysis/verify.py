"""`verify`: choose a method, run it, and write the report."""

from __future__ import annotations

import dataclasses
import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qcss import _validate as check
from qcss._bounds import paper_bound, welch_bound
from qcss._lazy import lazy_property
from qcss._parallel import thread_count
from qcss.analysis import general, profiles, structure
from qcss.analysis.general import Resources
from qcss.analysis.measured import Measured
from qcss.analysis.peak import Peak
from qcss.analysis.problem import Findings, Window
from qcss.analysis.report import Report
from qcss.analysis.runners import check_executor
from qcss.analysis.screen import Screen
from qcss.sets.form import Form
from qcss.sets.sequence_set import Code, SequenceSet, as_set
from qcss.sets.stored import Chips, Patterns

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "structure", "direct", "dense")
_DENSE_SETUP = 5e5  # nanoseconds


class _Verifier:
    """One set, and the method chosen for it."""

    def __init__(
        self, codes: SequenceSet, method: str, window: Window, resources: Resources
    ) -> None:
        self.codes, self.resources = codes, resources
        self.structure: structure.Structure | None = None
        source, (count, flock, n) = codes._source, codes.shape
        if source.q is None:
            if method in ("structure", "direct"):
                raise ValueError(
                    f"method {method!r} needs integer phases, but these chips are not roots of "
                    "unity; use 'dense'"
                )
            self.method = "dense"
            return
        pairs = count * (count + 1) / 2
        dense = Screen.cheapest(count, window, flock, source.q, flock * n, source.q <= 2).pair_cost
        if isinstance(source, Form) and method in ("auto", "structure"):
            self.structure = structure.of_form(source, codes._codes)
        elif isinstance(source, Patterns) and (
            method == "structure"
            or (method == "auto" and structure.looks_promising(source, codes._codes, dense))
        ):
            self.structure = structure.of_patterns(source, codes._codes)
        if method == "auto" and self.structure and 2 * len(self.structure.irregular) > count:
            self.structure = None
        if self.structure:
            method = "structure"
        elif method in ("auto", "structure"):
            direct = pairs * general.direct_cost(window, flock, source.q)
            method = "direct" if direct < pairs * dense + _DENSE_SETUP else "dense"
        self.method = method

    @lazy_property
    def measured(self) -> Measured:
        # Peaks that are to be merged with the structure's must keep its alphabet.
        return Measured(self.codes, reduce=self.structure is None)

    def tolerance(self, window: Window) -> float:
        """In the units of `measured`: our rounding, and that of the chips as they were given."""
        if self.codes.q:
            return 0.0
        measured = self.measured
        return 3 * measured.screen(window).precise.error + 4 * measured.epsilon * measured.energy

    def run(self, window: Window, limit: float) -> Findings:
        findings, focus = Findings(), None
        if self.structure:
            findings = self.structure.run(window, limit, self.resources)
            focus = self.structure.irregular
            if len(focus) == 0:
                return findings
            if findings.exceeds(limit):
                return findings | Findings(complete=False)
        measured = self.measured
        if self.method == "direct":
            return general.run_direct(measured.data, measured.q, window, limit, self.resources)
        with np.errstate(over="ignore", under="ignore"):
            limit = float(np.ldexp(limit, -measured.exponent)) + self.tolerance(window)
        screen = measured.screen(window)
        return findings | general.run_dense(measured.data, screen, limit, self.resources, focus)

    def zero_zone(self, periodic: bool, clear: int) -> int:
        """The widest zone without a correlation, from `clear` up: bisection, led by witnesses."""
        most = n = self.codes.shape[2]
        zone = first = clear + 1
        while clear < most:
            window = Window.of(n, periodic, zone)
            peak = self.run(window, 0).peak
            if peak and peak.modulus > self.tolerance(window):
                tau = abs(peak.witness[2])
                most = min(tau, n - tau) if periodic else tau
            else:
                clear = zone
            zone = most if zone == first else (clear + most + 1) // 2
        return clear

    def bound(self, window: Window) -> float | None:
        """The lower bound, in the units of `measured`, or None if none applies."""
        count, flock, n = self.codes.shape
        chips = None if self.codes.q else self.measured
        if not window.whole or (chips and not chips.equal_energies):
            return None
        if window.periodic or (chips and not chips.constant_modulus):
            bound = welch_bound(count, flock, n, window.periodic)
        else:
            bound = paper_bound(count, flock, n)
        return bound * chips.energy / (flock * n) if chips else bound

    def unscaled(self, value: float) -> float:
        if self.codes.q:
            return value
        result = float(self.measured.unscaled(value))
        if math.isinf(result) or (result == 0 and value > 1e-9 * self.measured.energy):
            raise ValueError(
                f"chips must have correlations that a float can hold, not some of about "
                f"2**{self.measured.exponent}; scale them"
            )
        return result


def _modulus(peak: Peak | None) -> float:
    return peak.modulus if peak else 0.0


def _scale_error(chips: Chips) -> float:
    """The relative error of a correlation that comes of rounding the chips' common scale."""
    return 4 * chips.epsilon + 2.0**-49


def _times_scale(report: Report, chips: Chips) -> Report:
    """The report of scaled roots of unity, from that of the roots."""
    gain = chips.scale**2
    return dataclasses.replace(
        report,
        delta_max=report.delta_max * gain,
        delta_auto=report.delta_auto * gain,
        delta_cross=report.delta_cross * gain,
        bound=report.bound and report.bound * gain,
        tolerance=report.delta_max * gain * _scale_error(chips),
        pair_peaks=None if report.pair_peaks is None else report.pair_peaks * gain,
        shift_peaks=None if report.shift_peaks is None else report.shift_peaks * gain,
        scale=chips.scale,
    )


def verify(
    s: SequenceSet | Code | ArrayLike,
    periodic: bool = False,
    zone: int | None = None,
    method: str = "auto",
    workers: int | None = None,
    executor: Executor | Any = None,
    progress: bool = False,
    *,
    max_delta: float | None = None,
    zero_zone: bool = False,
    pair_peaks: bool = False,
    shift_peaks: bool = False,
    flock: int | None = None,
) -> Report:
    """Compute delta_max, the largest |R| over all pairs and shifts but a code's own at shift 0.

    `s` is a set or a (K, M, N) array of chips; one sequence may be 1-D, and with `flock` a 2-D
    array has a sequence in each row. Integer phases give exact results. `zone` keeps to
    |tau| < zone. `method` is "auto", "structure", "direct" or "dense"; "structure" hands the codes
    that lack one to the others. With `max_delta`, work may stop at the first larger correlation.
    `zero_zone`, `pair_peaks` and `shift_peaks` fill the report's attributes of those names.

    >>> v = qcss.verify(qcss.florentine_qcss(10))
    >>> v.delta_max, v.exact, round(v.rho, 4), v.witness
    (10.0, True, 1.2551, (0, 10, -5))
    """
    began = time.perf_counter()
    check.choice("method", method, METHODS)
    zone = None if zone is None else check.integer("zone", zone, 1)
    limit = math.inf if max_delta is None else check.non_negative("max_delta", max_delta)
    thread_count(workers)
    check_executor(executor)
    periodic, progress = check.flag("periodic", periodic), check.flag("progress", progress)
    zero_zone = check.flag("zero_zone", zero_zone)
    pair_peaks = check.flag("pair_peaks", pair_peaks)
    shift_peaks = check.flag("shift_peaks", shift_peaks)
    codes = as_set(s, flock)
    given = codes._source
    if isinstance(given, Chips) and given.unit:
        codes = SequenceSet(given.unit, codes._codes)
        limit = limit / given.scale**2 * (1 + 2 * _scale_error(given))
    count, flock, n = codes.shape
    by_pair = profiles.allocate_pair_peaks(count) if pair_peaks else None
    window, resources = Window.of(n, periodic, zone), Resources(workers, executor, progress)
    verifier = _Verifier(codes, method, window, resources)
    by_shift = None
    if pair_peaks or shift_peaks:
        by_shift = profiles.profiles(verifier.measured, window, by_pair, shift_peaks, resources)

    findings = verifier.run(window, limit)
    peak, tolerance, bound = findings.peak, verifier.tolerance(window), verifier.bound(window)
    perfect = _modulus(peak) <= tolerance
    source, regular = codes._source, verifier.structure
    report = Report(
        shape=codes.shape,
        q=codes.q,
        delta_max=verifier.unscaled(_modulus(peak)),
        delta_auto=verifier.unscaled(_modulus(findings.auto)),
        delta_cross=verifier.unscaled(_modulus(findings.cross)),
        witness=peak.witness if peak and not perfect else None,
        bound=bound and verifier.unscaled(bound),
        rho=_modulus(peak) / bound if bound else None,
        is_perfect=perfect,
        is_ccc=perfect and count == flock and bound is not None and not periodic,
        exact=codes.q is not None,
        tolerance=verifier.unscaled(tolerance),
        method=verifier.method,
        periodic=periodic,
        zone=zone,
        complete=findings.complete,
        snapped=source.snapped if isinstance(source, Patterns) else None,
        irregular_codes=tuple(regular.irregular.tolist()) if regular else (),
        source=given.description,
        zero_zone=verifier.zero_zone(periodic, window.ahead if perfect else 0)
        if zero_zone
        else None,
        pair_peaks=by_pair,
        shift_peaks=by_shift if shift_peaks else None,
    )
    if isinstance(given, Chips) and given.unit:
        report = _times_scale(report, given)
    return dataclasses.replace(report, seconds=time.perf_counter() - began)
