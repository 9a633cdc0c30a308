"""What a method is asked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss.analysis.shifts import Shifts
from qcss.analysis.verify.peak import NOTHING, Findings
from qcss.analysis.verify.subject import Subject


class Resources(NamedTuple):
    """The user's say in how work is run."""

    workers: int | None = None
    executor: Any = None
    progress: bool = False


class Task(NamedTuple):
    subject: Subject
    shifts: Shifts
    # A method may stop at the first correlation above this, in the subject's own units.
    limit: float
    resources: Resources
    # The Doppler zone, which doppler.py takes a bin at a time. A method sees only `shifts.bin`.
    doppler: int = 1
    # If given, only pairs with one of these codes count.
    focus: NDArray[np.int64] | None = None
    # Peaks from Doppler bins nearer to 0. A method may leave out whatever does not exceed them.
    to_beat: Findings = NOTHING
    # Where by_lines.py may keep what one Doppler bin can use of another's work.
    kept: list[Any] | None = None
    # Whether by_lines.py has been tried already, and met too many ties.
    has_a_crowd: bool = False
