"""The method "dense" for small sets and for a few long codes, which would leave tiles half empty.

A kernel lists the shifts whose estimates are near the top, and those are summed in integers. There
are no blocks to plan. A crowd of ties is left to by_transform.py, which can prove them together.
"""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import NDArray

from qcss._native import histograms
from qcss._native.line_peaks import Spectra
from qcss._parallel import even_spans, imap, thread_count
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import costs, rounding
from qcss.analysis.verify.peak import NOTHING, Findings, Peak, new_judge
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


def _on_threads(spectra: Spectra, first: int, margin: float, capacity: int, threads: int) -> Lists:
    def transform(part: slice) -> None:
        spectra.transform(first + part.start, first + part.stop)

    def scan(part: slice) -> Lists:
        return spectra.shortlists(part.start, part.stop, margin, capacity)

    list(imap(transform, even_spans(spectra.sequences - first, threads), threads))
    autos, crosses = zip(*imap(scan, even_spans(spectra.pairs, threads), threads))
    return _joined(list(autos), margin), _joined(list(crosses), margin)


class Crowded(Exception):
    """There are too many candidates to sum one by one."""


def _exact_peak(
    shortlist: Shortlist, phases: NDArray[Any], q: int, shifts: Shifts, error: float
) -> Peak | None:
    top, candidates, left_out = shortlist
    if not candidates:
        if left_out >= 0:
            raise Crowded
        return None
    if rounding.are_all_equal_near(top, shifts.alphabet(q), error):
        places = [candidates[0][:3]]
    elif left_out >= 0:
        raise Crowded
    else:
        places = [each[:3] for each in candidates]
    if q in rounding.WHOLE_ALPHABETS and not shifts.bin:
        square, witness = histograms.largest_whole_square(phases, q, places, shifts)
        return Peak(witness, math.sqrt(square)) if square else None
    judge = new_judge(q, shifts)
    histograms.judge_places(judge, phases, places)
    return Peak.of(judge)


def findings_of(
    phases: NDArray[Any],
    q: int,
    shifts: Shifts,
    workers: int | None,
    to_beat: Findings = NOTHING,
    kept: list[Spectra] | None = None,
) -> Findings:
    """Raises Crowded if there is a crowd of ties. `kept` passes spectra from bin to bin."""
    count, flock, n = phases.shape
    error = rounding.line_error(shifts, flock, flock * n)
    # The last factor covers the rounding of the square root and of the comparisons.
    margin = 2 * error * (1 + 1e-9)
    if kept and shifts.bin:
        spectra, first = kept[0], count * flock
        spectra.move_to(shifts)
    else:
        spectra, first = Spectra(phases, q, shifts), 0
        if kept is not None and shifts.bin:
            kept.append(spectra)
    if count * count * flock * n < costs.TINY_LINES:
        work_ns, capacity = 0.0, costs.MOST_LINE_CANDIDATES
    else:
        work_ns = costs.lines_ns(count, flock, n, is_real=q <= 2 and not shifts.bin)
        value_ns = costs.histogram_value_ns(flock, n, shifts.alphabet(q))
        if q in rounding.WHOLE_ALPHABETS and not shifts.bin:
            value_ns = costs.whole_value_ns(flock, n, q)
        capacity = costs.most_line_candidates(work_ns, value_ns)
    if work_ns < costs.WORTH_SHARING_NS:
        spectra.transform(first, spectra.sequences)
        autos, crosses = spectra.shortlists(0, spectra.pairs, margin, capacity)
    else:
        autos, crosses = _on_threads(spectra, first, margin, capacity, thread_count(workers))
    auto = cross = None
    if not to_beat.auto or autos[0] + margin >= to_beat.auto.modulus:
        auto = _exact_peak(autos, phases, q, shifts, error)
    if count > 1 and (not to_beat.cross or crosses[0] + margin >= to_beat.cross.modulus):
        cross = _exact_peak(crosses, phases, q, shifts, error)
    return Findings(auto, cross)


def suits(shape: tuple[int, int, int], q: int, shifts: Shifts) -> bool:
    """Whether the spectra fit, and the estimates are sharp enough to leave few candidates."""
    count, flock, n = shape
    values_a_chip = 1 if q <= 2 else 2
    if shifts.bin:
        values_a_chip = 4
    if count * flock * n * values_a_chip > costs.LARGEST_LINES:
        return False
    error = rounding.line_error(shifts, flock, flock * n)
    largest = costs.LARGEST_LINE_ERROR
    if q in rounding.WHOLE_ALPHABETS and not shifts.bin:
        largest = costs.LARGEST_WHOLE_LINE_ERROR
    return error <= largest * math.sqrt(flock * n)


def run(task: Task) -> Findings:
    arrays = task.subject.arrays
    return findings_of(
        arrays.data, arrays.q, task.shifts, task.resources.workers, task.to_beat, task.kept
    )
