"""Saying aloud that a default settled something, or that a reading may be wrong."""

from __future__ import annotations

import inspect
import warnings


class AssumptionWarning(UserWarning):
    """qcss had to assume something that changes the answer. The message says how to settle it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     s = qcss.SequenceSet.from_phases([1, -1, 1], q=2)  # chips, given as phases
    >>> caught[0].category is qcss.AssumptionWarning
    True
    """


class AssumptionError(AssumptionWarning, ValueError):
    """What `strict=True` raises in place of the warning."""


class DoubtWarning(UserWarning):
    """The codes may have been read wrongly. The message says why, and how to settle it.

    It is not an `AssumptionWarning`: `load` makes it an error with `shape`, but not with `strict`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     report = qcss.verify(np.ones((31, 4)), flock=1)  # four codes, in columns
    >>> caught[0].category is qcss.DoubtWarning
    True
    """


class DoubtError(DoubtWarning, ValueError):
    """What `shape` raises in place of the warning."""


def warn(message: str, category: type[Warning] = AssumptionWarning) -> None:
    """Warn at the caller's line that entered qcss, however deep in the package we are."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("qcss."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
