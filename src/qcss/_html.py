"""Tables for notebooks."""

from __future__ import annotations

import html
from collections.abc import Iterable


def html_table(caption: str, rows: Iterable[tuple[str, object]]) -> str:
    """A table of names and values."""
    cells = "".join(
        f"<tr><th>{name}</th><td>{html.escape(str(value))}</td></tr>" for name, value in rows
    )
    return f"<table><caption>{caption}</caption>{cells}</table>"
