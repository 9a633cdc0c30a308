"""From bytes to text, and from one token to numbers."""

from __future__ import annotations

import codecs
import math
import re
import unicodedata
from typing import IO

from qcss import _validate as check

MAX_TEXT = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"'),
    **dict.fromkeys(map(ord, "\u2018\u2019"), "'"),
    **dict.fromkeys(map(ord, "\u0085\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")),
}
_REAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"([+-]?{_REAL})|([+-]?{_REAL}(?=[+-]))?(\+-|[+-]?)(?:({_REAL})\*?)?[ijIJ]")


def decode(stream: IO[bytes]) -> tuple[str, list[str]]:
    """The text with plain line ends, minus signs and spaces, and a note if it was not UTF-8."""
    size = stream.seek(0, 2)
    if size > MAX_TEXT:
        raise ValueError(f"a text file may have {MAX_TEXT} bytes, not {size}; use .npz")
    check.require_memory("reading it", 16 * size, "use .npz")
    stream.seek(0)
    data = stream.read()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data[:256].count(0) > len(data[:256]):
        encoding = "utf-16-be" if data[:256:2].count(0) > data[1:256:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"it is truncated {encoding} text, or not text at all") from None
        # Code pages agree on digits and signs; the rest can only be titles and comments.
        encoding, text = "a legacy code page", data.decode("cp1252", "replace")
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise ValueError("it is neither text nor a .npz, .npy or .mat file")
    if not text.isascii():
        plain = {ord(c): " " for c in set(text) if unicodedata.category(c) == "Zs"}
        wide = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
        text = text.translate({**plain, **wide, **_PLAIN})
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, [encoding] * (encoding != "utf-8")


def number(token: str) -> float | complex | None:
    """A finite number as Python, NumPy, MATLAB or Excel spells it, or None."""
    match = _NUMBER.fullmatch(token)
    if not match:
        return None
    whole, real, sign, size = match.groups()
    if whole:
        return value if math.isfinite(value := float(whole)) else None
    re_part, im_part = float(real or 0), float(size or 1) * (-1 if "-" in sign else 1)
    return complex(re_part, im_part) if math.isfinite(re_part) and math.isfinite(im_part) else None


def is_signs(token: str) -> bool:
    return bool(token) and not token.strip("+-")


def is_digits(token: str) -> bool:
    return token.isascii() and token.isdigit()
