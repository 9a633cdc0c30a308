"""Taking out of source code all but its lists: names, types and harmless wrappers."""

from __future__ import annotations

import re

from qcss.io.reading import Reading
from qcss.io.text.characters import contains

_LIST_FOLLOWS = rb"(?=[\s\x01]{0,200}+[\w.:<>]{0,60}+[\[{(])"
_HEAD = (
    rb"[ \t\x01]{0,200}+(?=[A-Za-z_])(?:"
    rb"[^=\n]{1,200}+=" + _LIST_FOLLOWS + rb"|"  # int8_t codes[4][16] =
    rb"(?:Out\[\d+\]|[^:\n\[{(]{1,80}+):" + _LIST_FOLLOWS + rb"|"  # PRN 1:
    rb"\w{1,80}+ *<-" + _LIST_FOLLOWS + rb"|"
    rb"[\w:<>, \t\"]{1,200}+(?=\{)|"  # std::vector<int> codes{
    rb"\w{1,80}+[ \t]+(?=\[)"
    rb")"
)
_ROW_NUMBER = rb"\d{1,9}+[:.)]?[ \t]++(?=\[)"
_HEAD_AT_LINE_START = re.compile(rb"\n(?:" + _HEAD + rb"|" + _ROW_NUMBER + rb")")
_HEAD_AFTER_SEMICOLON = re.compile(rb";" + _HEAD)
# As pandas saves a column of lists.
_LIST_IN_A_CELL = re.compile(rb'\n[^\n"\[]*+"(\[[^"\n]*\])"[^\n"]*+(?=\n|\Z)')
_NAME = re.compile(rb"([A-Za-z_][\w.]*)\s*(?:[\[({][^=]*)?(?:=|:|<-)?\s*\Z")
_KEYWORD_ARGUMENT = re.compile(
    rb"""(?:dtype|shape|device)=(?:\([\d, ]*\)|'[^'\n]*'|"[^"\n]*"|[\w.]+)"""
)
_CALL = re.compile(rb"[A-Za-z_][\w.:<>]{0,60}+\((?:\s*\[)?")
# Calls that give back the numbers that they are given.
_WRAPPER = re.compile(
    rb"(?:(?:np|numpy|jnp|cp|torch)\.)?"
    rb"(?:(?:as)?[aA]rray|matrix|tensor|list|tuple|c|u?int\d*|float\d*|complex\d+|double|single"
    rb"|logical|bool_?)\(.*"
    rb"|(?:[cC]omplex|CMPLXF?|gr_complex|(?:std::)?complex<\w+>)\(",
    re.DOTALL,
)
_SINGLE_PRECISION = re.compile(rb"dtype=(?:\w+\.)?(?:float32|complex64)|single\(")
_DECLARED_SHAPE = re.compile(rb"\w((?:\[\d{1,9}\]){2,4})\s*=")


def is_single_precision(text: bytes) -> bool:
    return (contains(text, b"dtype=") or contains(text, b"single(")) and bool(
        _SINGLE_PRECISION.search(text)
    )


def declared_shape(text: bytes) -> tuple[int, ...]:
    """The sizes in `int codes[4][16] =`, or none."""
    match = _DECLARED_SHAPE.search(text, 0, 1 << 16)
    return tuple(int(size) for size in re.findall(rb"\d+", match[1])) if match else ()


def by_variable(text: bytes, reading: Reading) -> list[bytes]:
    """For each variable that the user named, the statements that assign to it; or all the text."""
    wanted = reading.options.variables
    text = b"\n" + text
    heads = list(_HEAD_AT_LINE_START.finditer(text)) if wanted else []
    statements: dict[str, list[tuple[int, int]]] = {}
    heads = [head for head in heads if not _KEYWORD_ARGUMENT.match(text, head.end() - 6)]
    for head, stop in zip(heads, [*(head.start() for head in heads[1:]), len(text)]):
        if name := _NAME.search(head[0]):
            statements.setdefault(name[1].decode(), []).append((head.start(), stop))
    if not statements:
        return [text[1:]]
    texts = []
    for variable in wanted:
        if variable not in statements:
            listed = ", ".join(map(repr, list(statements)[:20]))
            raise ValueError(f"it has no array {variable!r}; its arrays: {listed}")
        pieces, position = [], 0
        for start, stop in statements[variable]:
            # Marks of comments keep the other lines in their places.
            pieces += [b"\n\x01" * text.count(b"\n", position, start), text[start:stop]]
            position = stop
        texts.append(b"".join(pieces)[1:])
    reading.note(f"variables {', '.join(map(repr, wanted))}")
    return texts


def bare_lists(text: bytes) -> bytes:
    """The text without declarations and wrappers. Lines stay in their places."""
    if contains(text, b']"'):
        text = _LIST_IN_A_CELL.sub(rb"\n\1", b"\n" + text)[1:]
    if contains(text, b"e="):
        text = _KEYWORD_ARGUMENT.sub(b"", text)
    text = _HEAD_AT_LINE_START.sub(b"\n\x01", b"\n" + text)[1:]
    if b"=" in text and b";" in text:
        text = _HEAD_AFTER_SEMICOLON.sub(b";", text)
    if b"_" in text:
        text = text.replace(b"np.True_", b"true").replace(b"np.False_", b"false")
    if b"(" in text:
        calls = [
            call
            for call in set(_CALL.findall(text, 0, text.rfind(b"(") + 80))
            if _WRAPPER.fullmatch(call)
        ]
        # Longest first, so that int8 does not eat the end of uint8.
        for call in sorted(calls, key=lambda call: -call.index(b"("))[:64]:
            text = text.replace(call, call[call.index(b"(") :])
    return text
