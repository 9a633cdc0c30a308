"""Excel's .xlsx, through openpyxl. Each sheet is a variable, and is read as a table of text."""

from __future__ import annotations

import itertools
import re
import warnings
import zipfile
from typing import IO, Any

from qcss._extras import require
from qcss._memory import require_memory
from qcss.io import variables
from qcss.io.contents import Contents, Origin
from qcss.io.formats.record import Format, library_errors
from qcss.io.reading import Reading
from qcss.io.text import characters, table

# The first member of a workbook is one of these, whichever program wrote it.
_MEMBERS = (b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/")
_NAME_OFFSET = 30  # in a zip archive's first header
_VALUE = re.compile(
    r"[-+\u2212\d.,ij() ]+|(0x)?[\da-f]{4,}|[\d.]+e[-+]?\d+|true|false", re.IGNORECASE
)


def _recognises(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04") and start[_NAME_OFFSET:].startswith(_MEMBERS)


def _sheets(stream: IO[bytes], *, formulas: bool) -> dict[str, list[tuple[Any, ...]]]:
    openpyxl = require("openpyxl", "xlsx")
    sheets = {}
    with library_errors(".xlsx workbook"), warnings.catch_warnings():
        # It warns of styles and extensions that it drops.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas)
        for sheet in book.worksheets:
            # Some programs state a wrong size, at which openpyxl would cut the sheet.
            sheet.reset_dimensions()
            sheets[sheet.title] = list(sheet.values)
    return sheets


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else hasattr(cell, "ref")


def _with_results(rows: list[tuple[Any, ...]], results: list[tuple[Any, ...]]) -> list[Any]:
    """A formula that was never calculated stays as it is, and is then refused as no number."""
    return [
        [cell if result is None else result for cell, result in zip(row, row_results)]
        for row, row_results in zip(rows, results)
    ]


def _spelled(cell: Any) -> str:
    if cell is None:
        return ""
    if _is_formula(cell):
        return "#FORMULA?"
    return " ".join(str(cell).split())


def _variable(rows: list[Any], reading: Reading) -> variables.Leaf:
    cells = (_spelled(cell) for row in rows for cell in row)
    # Sheets of notes are common, and are no rivals to the sheet of codes.
    has_values = len(list(itertools.islice(filter(_VALUE.fullmatch, cells), 2))) == 2

    def load() -> Contents:
        text = "\n".join("\t".join(map(_spelled, row)) for row in rows)
        return table.parse_sheet(characters.normalise(text), reading)

    width = max(map(len, rows), default=0)
    # One cell may spell a whole sequence.
    return variables.Array((len(rows), max(width, 2)), load, is_last_resort=not has_values)


def _read(stream: IO[bytes], reading: Reading) -> list[Contents]:
    with library_errors(".xlsx workbook"), zipfile.ZipFile(stream) as archive:
        size = sum(member.file_size for member in archive.infolist())
    require_memory("unpacking it", 16 * size, "save it as CSV")
    sheets = _sheets(stream, formulas=True)
    if any(_is_formula(cell) for rows in sheets.values() for row in rows for cell in row):
        results = _sheets(stream, formulas=False)
        sheets = {name: _with_results(rows, results[name]) for name, rows in sheets.items()}
    tree = {name: _variable(rows, reading) for name, rows in sheets.items()}
    return variables.choose(tree, reading, ".xlsx", Origin.TABLE)


FORMAT = Format(name="xlsx", suffixes=(".xlsx", ".xlsm"), recognises=_recognises, read=_read)
