"""Choosing a method, and running it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import (
    by_formula,
    by_histogram,
    by_lines,
    by_structure,
    by_transform,
    costs,
    doppler,
)
from qcss.analysis.verify.estimates import Estimator
from qcss.analysis.verify.peak import Findings
from qcss.analysis.verify.subject import Subject
from qcss.analysis.verify.task import Task
from qcss.sets.selection import Selection


def _by_structure_then_transform(task: Task) -> Findings:
    """Codes that break the pattern are checked against all others by transforms."""
    findings = by_structure.run(task)
    structure = task.subject.structure
    if structure is None or len(structure.irregular) == 0:
        return findings
    if findings.exceed(task.limit):
        return findings._replace(complete=False)
    return findings.merged(by_transform.run(task._replace(focus=structure.irregular)))


def _likely_estimator(subject: Subject, shifts: Shifts) -> Estimator:
    """From the shape alone. `Estimator.of` would make the arrays, which may not fit."""
    (count, flock, n), q = subject.shape, subject.q or 0
    return Estimator(shifts, flock, q, flock * n, q <= 2 and not shifts.bin).quickest(count)


def _suits_lines(task: Task) -> bool:
    (count, flock, n), q = task.subject.shape, task.subject.q
    if (
        q is None
        or task.resources.executor is not None
        or (task.has_a_crowd and not task.shifts.bin)
    ):
        return False
    if not by_lines.suits(task.subject.shape, q, task.shifts):
        return False
    is_real = q <= 2 and not task.shifts.bin
    lines_ns = costs.lines_ns(count, flock, n, is_real=is_real)
    # Only tiles can stop early or show their progress.
    if lines_ns > costs.LONG_WORK_NS and (task.limit < math.inf or task.resources.progress):
        return False
    if count <= costs.FEW_CODES or lines_ns < costs.TRANSFORM_SETUP_NS:
        return True
    tiles = _likely_estimator(task.subject, task.shifts)
    if tiles.engine == "pairs":
        return True
    return lines_ns < costs.tiles_ns((count, flock, n), tiles.size, tiles.pair_ns, is_real=is_real)


def _by_lines_or_tiles(task: Task) -> Findings:
    if _suits_lines(task):
        with contextlib.suppress(by_lines.Crowded):
            return by_lines.run(task)
    return by_transform.run(task)


_RUN: dict[str, Callable[[Task], Findings]] = {
    "structure": _by_structure_then_transform,
    "direct": by_histogram.run,
    "dense": _by_lines_or_tiles,
    "formula": by_formula.run,
}
METHODS = ("auto", *_RUN)


def run(method: str, task: Task) -> Findings:
    return doppler.over_bins(_RUN[method], task)


def may_have_a_useful_structure(codes: Selection) -> bool:
    """A test that is quick enough for the smallest sets."""
    (count, flock, n), (source, numbers) = codes.shape, codes
    if source.is_lazy:
        return True
    if n > costs.FEW_MEETINGS * flock and count <= costs.FEW_LONG_CODES:
        return False
    if costs.LEAST_DICTIONARY_SHARE * count * n <= flock:  # so few columns prove nothing
        return False
    return source.most_dictionary_share(numbers) >= costs.LEAST_DICTIONARY_SHARE


def _would_crawl_by_structure(subject: Subject, shifts: Shifts) -> bool:
    """Long codes from a small dictionary meet at nearly every pair of places."""
    count, flock, n = subject.shape
    pair_ns = costs.STRUCTURE_MEETING_NS * n * n / flock
    if n <= costs.FEW_MEETINGS * flock or count**2 / 2 * pair_ns < costs.STRUCTURE_PATIENCE_NS:
        return False
    return pair_ns > _likely_estimator(subject, shifts).pair_ns


def _is_worth_looking_for_structure(subject: Subject, shifts: Shifts) -> bool:
    if not may_have_a_useful_structure(subject.codes):
        return False
    sample = subject.codes.source.column_sample(subject.codes.numbers)
    if sample is None:
        return True
    if sample.share < costs.LEAST_DICTIONARY_SHARE:
        return False
    count, flock, n = subject.shape
    transform_pair_ns = _likely_estimator(subject, shifts).pair_ns
    # Such rows seldom meet twice at a shift, so codes go by in groups.
    pair_ns = 0.0
    if sample.meetings > costs.FEW_MEETINGS * n:
        pair_ns = costs.STRUCTURE_MEETING_NS * sample.meetings
    dictionary_ns = costs.STRUCTURE_PRODUCT_NS * min(flock, count * n) ** 2 * flock
    saved_ns = count**2 * (transform_pair_ns - pair_ns)
    return pair_ns < transform_pair_ns and dictionary_ns < costs.STRUCTURE_ALLOWANCE_NS + saved_ns


def choose(task: Task, asked: str) -> str:
    """The method that was asked for if it applies, and else the quickest."""
    subject, shifts = task.subject, task.shifts
    (count, flock, n), q = subject.shape, subject.q
    if q is None and asked in ("structure", "direct"):
        raise ValueError(
            f"method {asked!r} needs integer phases, but these chips are not roots of unity, or "
            "would need too large an alphabet with Doppler; use 'dense'"
        )
    if asked == "formula" and not subject.formula:
        raise ValueError(
            "method 'formula' needs a family whose rows come from one: a multiplication table, "
            "hopping windows or polynomials; use 'auto'"
        )
    has_many_rows = subject.formula and len(subject.formula.runs) ** 2 * n > costs.WORTH_A_FORMULA
    if asked == "formula" or (asked == "auto" and has_many_rows):
        return "formula"
    if q is None or asked == "dense":
        return "dense"
    if asked == "direct":
        return "direct"
    if (
        asked == "structure"
        and not _would_crawl_by_structure(subject, shifts)
        and subject.structure
    ):
        return "structure"
    if asked == "auto" and _is_worth_looking_for_structure(subject, shifts):
        structure = subject.structure
        if structure and count - len(structure.irregular) >= costs.LEAST_REGULAR_SHARE * count:
            return "structure"
    if task.has_a_crowd or _suits_lines(task):
        return "dense"
    transform_pair_ns = _likely_estimator(subject, shifts).pair_ns
    extra_ns = costs.histogram_pair_ns(shifts, flock, q) - transform_pair_ns
    return "direct" if count * (count + 1) / 2 * extra_ns < costs.TRANSFORM_SETUP_NS else "dense"
