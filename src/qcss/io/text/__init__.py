"""Text of numbers, in three dialects: a table, source code, and MATLAB's printed output.

characters.py decodes it, comments.py cleans it, and tokens.py cuts it up with a compiled scanner.
"""

from __future__ import annotations

import re

import numpy as np

from qcss.io.contents import Contents
from qcss.io.header import Header
from qcss.io.reading import Reading
from qcss.io.text import console, declarations, source_code, table
from qcss.io.text.characters import contains, normalise
from qcss.io.text.comments import without_comments
from qcss.io.text.tokens import Kind, scan

_BINARY_PREFIX = re.compile(rb"0b(?<!\w0b)(?=[01]+\b)")


def parse(text: bytes, reading: Reading, header: Header | None = None) -> list[Contents]:
    """The contents of decoded text: one for each variable that the user named, if it has any."""
    text = without_comments(text)
    if reading.options.values != "hex" and contains(text, b"0b"):
        text = _BINARY_PREFIX.sub(b"", text)
    if console.recognises(text):
        parts = console.parse(text, reading)
    elif source_code.recognises(text):
        chosen = declarations.by_variable(text, reading)
        parts = [source_code.parse(each, reading) for each in chosen]
    else:
        parts = [table.parse(text, reading, header)]
    parts[0].header = header
    return parts


def parse_words(words: list[str], shape: tuple[int, ...], reading: Reading) -> Contents:
    """The contents of an array of strings, each a number or a whole sequence."""
    quoted = '"' + '"\n"'.join(words) + '"'
    tokens = scan(normalise(quoted), b"\t")
    indices = np.flatnonzero(tokens.kinds < Kind.LINE_END)
    if len(indices) != len(words):
        raise ValueError("each of its strings must be one number or one sequence")
    # Here round brackets are Python's, and no accountant's.
    tokens.kinds[tokens.kinds == Kind.ENCLOSED] = Kind.REAL
    try:
        return source_code.contents_of_array(tokens, indices.reshape(shape), reading)
    except ValueError as error:
        raise ValueError(str(error).replace("line", "string")) from None
