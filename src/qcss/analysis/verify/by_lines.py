"""The method "dense" for small sets and for a few long codes, which would leave tiles half empty.

A kernel lists the shifts whose estimates are near the top, and those are summed in integers. There
are no blocks to plan. A crowd of ties goes on to by_transform.py, which can prove them together.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _core
from qcss._native import histograms
from qcss._native.line_peaks import Spectra
from qcss._parallel import even_spans, imap, thread_count
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_transform, costs, rounding
from qcss.analysis.verify.peak import Findings, Peak, Witness, new_judge
from qcss.analysis.verify.task import Task

# The largest estimate; the first (i, j, tau, estimate) near it, in the order of witnesses; and the
# largest estimate for which there was no room, or -1.
Shortlist = tuple[float, list[tuple[int, int, int, float]], float]
Lists = tuple[Shortlist, Shortlist]  # of auto- and of cross-correlations


def _joined(parts: list[Shortlist], margin: float) -> Shortlist:
    top, candidates = max(top for top, _, _ in parts), []
    floor = max(0.0, top - margin)
    for _, own, left_out in parts:
        candidates += [each for each in own if each[3] >= floor]
        if left_out >= floor:
            return top, candidates, left_out
    return top, candidates, -1


def _on_threads(
    phases: NDArray[Any],
    q: int,
    scan: Callable[[Spectra, slice], Lists],
    margin: float,
    threads: int,
) -> Lists:
    count, flock, _ = phases.shape
    spectra, sequences, pairs = Spectra(phases, q), count * flock, count * (count + 1) // 2
    list(imap(spectra.transform, even_spans(sequences, threads), threads))
    parts = even_spans(pairs, threads)
    autos, crosses = zip(*imap(lambda part: scan(spectra, part), parts, threads))
    return _joined(list(autos), margin), _joined(list(crosses), margin)


def _places_to_sum(shortlist: Shortlist, q: int, error: float) -> list[Witness] | None:
    """None if they are too many."""
    top, candidates, left_out = shortlist
    if candidates and rounding.are_all_equal_near(top, q, error):
        return [candidates[0][:3]]
    return None if left_out >= 0 else [each[:3] for each in candidates]


def _exact_peak(places: list[Witness], phases: NDArray[Any], q: int, shifts: Shifts) -> Peak | None:
    if not places:
        return None
    if q in rounding.WHOLE_ALPHABETS:
        square, witness = histograms.largest_whole_square(phases, q, places, shifts)
        return Peak(witness, math.sqrt(square)) if square else None
    judge = new_judge(_core.roots(q), shifts)
    histograms.judge_places(judge, phases, np.array(places, np.int64), shifts)
    return Peak.of(judge, q)


def findings_of(
    phases: NDArray[Any], q: int, shifts: Shifts, workers: int | None
) -> Findings | None:
    """None if there is a crowd of ties."""
    count, flock, n = phases.shape
    error = rounding.line_error(shifts, flock, energy=flock * n)
    # The last factor covers the rounding of the square root and of the comparisons.
    margin = 2 * error * (1 + 1e-9)
    work_ns = costs.lines_ns(count, flock, n, is_real=q <= 2)
    capacity = costs.most_line_candidates(work_ns, flock, n, q)

    def scan(spectra: Spectra, pairs: slice) -> Lists:
        return spectra.shortlists(pairs, shifts, margin, capacity)

    if work_ns < costs.WORTH_SHARING_NS:
        spectra = Spectra(phases, q)
        spectra.transform(slice(0, count * flock))
        autos, crosses = scan(spectra, slice(0, count * (count + 1) // 2))
    else:
        autos, crosses = _on_threads(phases, q, scan, margin, thread_count(workers))
    auto, cross = _places_to_sum(autos, q, error), _places_to_sum(crosses, q, error)
    if auto is None or cross is None:
        return None
    return Findings(_exact_peak(auto, phases, q, shifts), _exact_peak(cross, phases, q, shifts))


def run(task: Task) -> Findings:
    arrays = task.subject.arrays
    findings = findings_of(arrays.data, arrays.q, task.shifts, task.resources.workers)
    return findings or by_transform.run(task)
