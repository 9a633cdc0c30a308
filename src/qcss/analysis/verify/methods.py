"""Choosing a method, and running it."""

from __future__ import annotations

from collections.abc import Callable

from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_formula, by_histogram, by_structure, by_transform, costs
from qcss.analysis.verify.estimates import Estimator
from qcss.analysis.verify.peak import Findings
from qcss.analysis.verify.subject import Subject
from qcss.analysis.verify.task import Task


def _by_structure_then_transform(task: Task) -> Findings:
    """Codes that break the pattern are checked against all others by transforms."""
    findings = by_structure.run(task)
    structure = task.subject.structure
    if structure is None or len(structure.irregular) == 0:
        return findings
    if findings.exceed(task.limit):
        return findings._replace(complete=False)
    return findings.merged(by_transform.run(task._replace(focus=structure.irregular)))


RUN: dict[str, Callable[[Task], Findings]] = {
    "structure": _by_structure_then_transform,
    "direct": by_histogram.run,
    "dense": by_transform.run,
    "formula": by_formula.run,
}
METHODS = ("auto", *RUN)


def _is_worth_looking_for_structure(subject: Subject, transform_pair_ns: float) -> bool:
    sample = subject.codes.source.column_sample(subject.codes.numbers)
    if sample is None:
        return True
    if sample.share < costs.LEAST_DICTIONARY_SHARE:
        return False
    count, flock, n = subject.shape
    # Such rows seldom meet twice at a shift, so codes go by in groups.
    pair_ns = 0.0
    if sample.meetings > costs.FEW_MEETINGS * n:
        pair_ns = costs.STRUCTURE_MEETING_NS * sample.meetings
    dictionary_ns = costs.STRUCTURE_PRODUCT_NS * min(flock, count * n) ** 2 * flock
    saved_ns = count**2 * (transform_pair_ns - pair_ns)
    return pair_ns < transform_pair_ns and dictionary_ns < costs.STRUCTURE_ALLOWANCE_NS + saved_ns


def choose(subject: Subject, shifts: Shifts, asked: str) -> str:
    """The method that was asked for if it applies, and else the quickest."""
    (count, flock, n), q = subject.shape, subject.q
    if q is None and asked in ("structure", "direct"):
        raise ValueError(
            f"method {asked!r} needs integer phases, but these chips are not roots of unity; "
            "use 'dense'"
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
    if asked == "structure" and subject.structure:
        return "structure"
    transform_ns = Estimator(shifts, flock, q, flock * n, is_real=q <= 2).quickest(count).pair_ns
    if asked == "auto" and _is_worth_looking_for_structure(subject, transform_ns):
        structure = subject.structure
        if structure and count - len(structure.irregular) >= costs.LEAST_REGULAR_SHARE * count:
            return "structure"
    extra_ns = costs.histogram_pair_ns(shifts, flock, q) - transform_ns
    return "direct" if count * (count + 1) / 2 * extra_ns < costs.TRANSFORM_SETUP_NS else "dense"
