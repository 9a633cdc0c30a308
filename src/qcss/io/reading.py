"""One call of `load`: what the user said, and what was done or assumed on the way."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

from qcss import _validate as check

AXIS_ORDERS = tuple("".join(order) for order in itertools.permutations("KMN"))
LAYOUTS = ("rows", "columns", *AXIS_ORDERS)
VALUES = ("phases", "chips", "radians", "degrees", "hex", "iq")


def option(name: str, value: str | int | None = None) -> str:
    """An option as the command line and Python spell it."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{flag} ({name}= in Python)"
    return f"{flag} {value} ({name}={value!r} in Python)"


def _optional_integer(name: str, value: int | None, low: int, high: int = 1 << 40) -> int | None:
    return None if value is None else check.integer(name, value, low, high)


def _names(variable: str | Sequence[str] | None) -> tuple[str, ...]:
    if variable is None:
        return ()
    names = tuple(variable) if isinstance(variable, (list, tuple)) else (variable,)
    if not names or not all(isinstance(name, str) for name in names):
        raise TypeError(f"variable must be a name or a list of names, not {variable!r:.60}")
    return names


@dataclass(frozen=True)
class Options:
    """The options of `load`, checked. None means that the user did not say."""

    q: int | None = None
    flock: int | None = None
    layout: str | None = None
    variables: tuple[str, ...] = ()
    values: str | None = None
    length: int | None = None
    skip_rows: int | None = None
    skip_columns: int | None = None
    strict: bool = False
    # The variable to take when a file has several and the user named none.
    usual_variable: str | None = None

    @classmethod
    def checked(
        cls,
        *,
        q: int | None = None,
        flock: int | None = None,
        layout: str | None = None,
        variable: str | Sequence[str] | None = None,
        values: str | None = None,
        length: int | None = None,
        skip_rows: int | None = None,
        skip_columns: int | None = None,
        strict: bool = False,
    ) -> Options:
        return cls(
            q=_optional_integer("q", q, 1, check.MAX_Q),
            flock=_optional_integer("flock", flock, 1),
            layout=check.choice("layout", layout, LAYOUTS) if layout else None,
            variables=_names(variable),
            values=check.choice("values", values, VALUES) if values else None,
            length=_optional_integer("length", length, 1),
            skip_rows=_optional_integer("skip_rows", skip_rows, 0),
            skip_columns=_optional_integer("skip_columns", skip_columns, 0),
            strict=check.flag("strict", strict),
        )


@dataclass
class Reading:
    """The options, and a record of how they were applied."""

    options: Options = field(default_factory=Options)
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record what was done, for the report's `source`."""
        if text not in self.notes:
            self.notes.append(text)

    def note_format(self, text: str) -> None:
        """As `note`, for the format, which goes first although it may be known last."""
        if text not in self.notes:
            self.notes.insert(0, text)

    def assume(self, text: str) -> None:
        """Record a default that changes the answer. The text names the option that settles it."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def hint(self, text: str) -> None:
        """Record advice that is worth giving only if the sequences do not make up whole codes."""
        if text not in self.hints:
            self.hints.append(text)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
