"""Assertions for the test suites of projects that use code sets."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from qcss.analysis.report import Report
from qcss.analysis.verify import verify
from qcss.rectangles.checks import find_clash
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.sequence_set import SequenceSet

__all__ = ["assert_ccc", "assert_florentine", "assert_qcss"]


def assert_qcss(
    codes: SequenceSet | ArrayLike, max_delta: float, *, q: int | None = None, **options: Any
) -> Report:
    """Fail, showing the witness, if any correlation exceeds `max_delta`; else return the report.

    `codes` is a set, an array of chips, or with `q` an array of phases. `options` go to `verify`.

    >>> qcss.save("codes.csv", qcss.florentine_qcss(6))
    >>> qcss.testing.assert_qcss(qcss.load("codes.csv", strict=True), max_delta=6).delta_max
    6.0
    """
    __tracebackhide__ = True
    if q is not None and not isinstance(codes, SequenceSet):
        codes = SequenceSet.from_phases(codes, q, flock=options.get("flock"))
    report = verify(codes, max_delta=max_delta, **options)
    if not report.within(max_delta):
        raise AssertionError(
            f"|R| = {report.delta_max!r} exceeds max_delta = {max_delta} "
            f"at the witness (i, j, tau) = {report.witness}\n{report}"
        )
    return report


def assert_ccc(codes: SequenceSet | ArrayLike, *, q: int | None = None, **options: Any) -> Report:
    """Fail unless the set is a complete complementary code: K = M, and no correlation at all.

    >>> qcss.testing.assert_ccc(qcss.florentine_qcss(6).ccc(2)).is_ccc
    True
    """
    __tracebackhide__ = True
    report = assert_qcss(codes, 0, q=q, **options)
    if not report.is_ccc:
        raise AssertionError(
            f"a CCC has K = M codes of equal energy, checked at all aperiodic shifts\n{report}"
        )
    return report


def assert_florentine(rectangle: Rectangle | ArrayLike, circular: bool = False) -> None:
    """Fail, showing the clash, unless the rectangle is Florentine.

    >>> qcss.testing.assert_florentine([[0, 1, 2], [0, 2, 1]])
    """
    __tracebackhide__ = True
    if clash := find_clash(rectangle, circular):
        raise AssertionError(f"not {'circular ' if circular else ''}Florentine: {clash}")
