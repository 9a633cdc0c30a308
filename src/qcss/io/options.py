"""What the user said about a file: the options of `load`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from qcss import _validate as check
from qcss._shapes import AXIS_ORDERS, Shape, checked_shape

LAYOUTS = ("rows", "columns", *AXIS_ORDERS)
VALUES = ("phases", "chips", "radians", "degrees", "hex", "iq")
ANGLES = ("radians", "degrees")
ALIGNMENTS = ("left", "right")
BIT_ORDERS = ("big", "little")


def option(name: str, value: str | int | None = None) -> str:
    """An option as the command line and Python spell it."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{flag} ({name}= in Python)"
    return f"{flag} {value} ({name}={value!r} in Python)"


def _optional_integer(name: str, value: int | None, low: int, high: int = 1 << 40) -> int | None:
    return None if value is None else check.integer(name, value, low, high)


def _optional_choice(name: str, value: str | None, choices: tuple[str, ...]) -> str | None:
    return check.choice(name, value, choices) if value else None


def _names(variable: str | Sequence[str] | None) -> tuple[str, ...]:
    if variable is None:
        return ()
    names = tuple(variable) if isinstance(variable, (list, tuple)) else (variable,)
    if not names or not all(isinstance(name, str) for name in names):
        raise TypeError(f"variable must be a name or a list of names, not {variable!r:.60}")
    return names


def _sample_type(dtype: DTypeLike | None) -> np.dtype[Any] | None:
    """Little-endian, unless it is spelled with ">"."""
    if dtype is None:
        return None
    problem = f"dtype must be a NumPy type of numbers, such as int16 or float32, not {dtype!r:.60}"
    try:
        sample = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):
        raise ValueError(problem) from None
    if sample.kind not in "biufc":
        raise ValueError(problem)
    return sample if sample.byteorder == ">" else sample.newbyteorder("<")


@dataclass(frozen=True)
class Options:
    """The options of `load`, checked. None means that the user did not say."""

    shape: Shape | None = None
    q: int | None = None
    flock: int | None = None
    layout: str | None = None
    variables: tuple[str, ...] = ()
    values: str | None = None
    length: int | None = None
    skip_rows: int | None = None
    skip_columns: int | None = None
    dtype: np.dtype[Any] | None = None
    align: str | None = None
    bit_order: str | None = None
    pad: bool = False
    strict: bool = False
    # The variable to take when a file has several and the user named none.
    usual_variable: str | None = None

    def __post_init__(self) -> None:
        if (self.align or self.bit_order) and self.values != "hex":
            raise ValueError(f"align and bit_order are for hexadecimal codes, not {self.values}")
        if self.shape and self.flock not in (None, self.shape[1]):
            raise ValueError(f"flock must be the M of shape {self.shape}, not {self.flock}")
        if self.shape and self.length not in (None, self.shape[2]):
            raise ValueError(f"length must be the N of shape {self.shape}, not {self.length}")

    @property
    def n(self) -> int | None:
        """The chips in a sequence, by either option that says it."""
        return self.shape[2] if self.shape else self.length

    @classmethod
    def checked(
        cls,
        *,
        shape: Sequence[int] | None,
        q: int | None,
        flock: int | None,
        layout: str | None,
        variable: str | Sequence[str] | None,
        values: str | None,
        length: int | None,
        skip_rows: int | None,
        skip_columns: int | None,
        dtype: DTypeLike | None,
        align: str | None,
        bit_order: str | None,
        pad: bool,
        strict: bool,
    ) -> Options:
        if not values and (align or bit_order):
            values = "hex"
        return cls(
            shape=None if shape is None else checked_shape(shape),
            q=_optional_integer("q", q, 1, check.MAX_Q),
            flock=_optional_integer("flock", flock, 1),
            layout=_optional_choice("layout", layout, LAYOUTS),
            variables=_names(variable),
            values=_optional_choice("values", values, VALUES),
            length=_optional_integer("length", length, 1),
            skip_rows=_optional_integer("skip_rows", skip_rows, 0),
            skip_columns=_optional_integer("skip_columns", skip_columns, 0),
            dtype=_sample_type(dtype),
            align=_optional_choice("align", align, ALIGNMENTS),
            bit_order=_optional_choice("bit_order", bit_order, BIT_ORDERS),
            pad=check.flag("pad", pad),
            strict=check.flag("strict", strict),
        )
