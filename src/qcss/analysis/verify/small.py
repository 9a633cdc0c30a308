"""A short cut for small sets of phases, whose whole arithmetic takes less time than planning it."""

from __future__ import annotations

from typing import Any

from qcss._bounds import bound_for
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_lines, costs, methods, summary
from qcss.sets.selection import Selection
from qcss.sets.stored import PhaseArray


def fields_of(codes: Selection, shifts: Shifts) -> dict[str, Any] | None:
    """The fields of the report, or None if the set has to take the usual way. May raise Crowded."""
    source, numbers = codes
    if type(source) is not PhaseArray:
        return None
    q, (_, flock, n) = source.q, source.values.shape
    count = len(numbers)
    if count * count * flock * n + 64 * q > costs.LARGEST_SMALL_SET:
        return None
    if count > 1 and methods.may_have_a_useful_structure(codes):
        return None
    findings = by_lines.findings_of(source.phases_to_read(numbers), q, shifts, 1)
    bound = bound_for(count, flock, n, periodic=bool(shifts.wrap)) if shifts.is_whole else None
    fields = summary.in_own_units((count, flock, n), shifts, findings, bound, float(flock * n))
    fields.update(
        q=q,
        exact=True,
        method="dense",
        snapped=source.snapped,
        scale=None,
        irregular_codes=(),
        source=source.description,
    )
    return fields
