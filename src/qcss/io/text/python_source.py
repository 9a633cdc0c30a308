"""The definitions of arrays in Python, and the statements that change them. Nothing is run.

`ast` finds the statements, and evaluates strings and dicts. The numbers are left as text for the
scanner, which needs a hundredth of the memory.
"""

from __future__ import annotations

import ast
import itertools
import re
from collections.abc import Callable, Iterator

from qcss._memory import require_memory
from qcss.io.reading import Evidence, Reading
from qcss.io.text import declarations
from qcss.io.text.programs import Definition, Program
from qcss.io.variables import are_numbered

# Plain lists are the same in many languages, and are left to statements.py.
_ONLY_PYTHON = re.compile(
    rb"^(?:import|from|def|class|del|for) |^\w+ *: *[A-Za-z][^\n=]*=|\"\"\"|'''"
    rb"""|\{\s*(?:["'][^"'\n]*["']|\d+) *:|["']\s*\+\s*["']|\.(?:join|split|fromhex)\("""
    rb"""|\(\s*["'][^"'\n]*["']\s+["']|["']\s+["'][^"'\n]*["'] *,"""
    rb"|^\w+(?:[\[.,]| *[-+*/]=| *= *(?!array|tensor|np\.)[A-Za-z_])",
    re.MULTILINE,
)
_SAMPLE = 1 << 16  # bytes at each end in which that must show
_LONG_LIST = re.compile(rb"\[[-+0-9.ej,\[\]\s]{1024,}+")
_BLANKED = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
_UNKNOWN_ESCAPE = re.compile(rb"\\(?:([\n\\'\"nt])|.)")  # of which the parser would warn
_BYTES_A_CHARACTER = 400  # that a tree takes
_VALUES = re.compile(r"[-+0-9a-fA-FxX.,ij()\s]+")
_WHOLE_SEQUENCE = re.compile(r"[-+01\s,]{4,}|(?:0x)?[0-9a-fA-F\s]{8,}|[-+\d.,ej\s]*\n[-+\d.,ej\s]+")
_NUMBERS_APART = re.compile(r",|(?<!\S)[-+]?\d(?!\S)|\.|(?<!\S)[-+](?!\S)")
_LISTS = (ast.List, ast.Tuple, ast.Set)  # braces are a list in MATLAB and C
_MUTATORS = re.compile(
    "append|extend|insert|pop|remove|clear|reverse|sort|update|setdefault|fill|put|resize|itemset"
)
_IN_PLACE = re.compile("shuffle|fill_diagonal|copyto|put|place|putmask|put_along_axis")
_SIZES = frozenset(("len", "shape", "size"))


def _without_long_lists(text: bytes) -> bytes:
    """The text with spaces in place of long runs of numbers, so that all offsets stay."""

    def blanked(match: re.Match[bytes]) -> bytes:
        run, bracket, after = match[0].rpartition(b"]")
        if not bracket or run.count(b"[") != run.count(b"]") + 1 or len(run) < 2:
            return match[0]
        inside = run[1:].translate(_BLANKED).replace(b" ", b"0", 1)
        return b"[" + inside + bracket + after

    return _LONG_LIST.sub(blanked, text)


def _tree(text: bytes) -> ast.Module | None:
    text = _UNKNOWN_ESCAPE.sub(lambda match: match[0] if match[1] else b"__", text)
    text = _without_long_lists(text)
    size = _BYTES_A_CHARACTER * (len(text) - text.count(b" "))
    require_memory("parsing it as Python", size, "use .npz")
    try:
        return ast.parse(text.decode(errors="replace"))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _called(node: ast.AST) -> str:
    """The last name of the function that a node calls."""
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "attr", None) or getattr(function, "id", "")


def _string(node: ast.expr) -> str | None:
    """The value of a string, or of literal strings that are added, joined or trimmed."""
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else None
    pieces: list[ast.expr] = []
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        pieces = [node.left, node.right]
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        owner, (first, *_) = node.func.value, [*node.args, None]
        if node.func.attr == "strip" and first is None:
            pieces = [owner]
        elif node.func.attr == "fromhex" and first:
            pieces = [first]
        elif node.func.attr == "join" and _string(owner) == "":
            pieces = first.elts if isinstance(first, (ast.List, ast.Tuple)) else []
    strings = [string for piece in pieces if (string := _string(piece)) is not None]
    return "".join(strings) if pieces and len(strings) == len(pieces) else None


def _sequence(string: str) -> str:
    """A string that spells one sequence, perhaps over several lines, as the scanner takes it."""
    words = string.split()
    if (len(words) > 1 and _NUMBERS_APART.search(string)) or "," in string:
        return f"[{' '.join(words)}]"
    return f'"{"".join(words)}"'


def _listed(items: list[str]) -> str:
    return f"[{', '.join(items)}]"


def _root(node: ast.expr) -> str | None:
    """The variable of which an expression such as a.b[0] is a part."""
    while isinstance(node, (ast.Subscript, ast.Attribute, ast.Starred)):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None


def _is_value(node: ast.AST) -> bool:
    value = node.value if isinstance(node, ast.Constant) else None
    if isinstance(value, str):
        return bool(_VALUES.fullmatch(value))
    return isinstance(value, (int, float, complex)) or getattr(node, "attr", "") in (
        "True_",
        "False_",
    )


def _is_list_of_values(node: ast.AST) -> bool:
    """Whether it begins as one. The scanner checks the rest."""
    if not isinstance(node, _LISTS):
        return False
    while isinstance(node, _LISTS) and node.elts:
        node = node.elts[0]
    if isinstance(node, (ast.Dict, ast.Subscript)):
        return False
    return any(map(_is_value, ast.walk(node)))


class _Reader:
    """Fills a program from statements, which it is given in the order of the text."""

    def __init__(self, text: bytes, reading: Reading) -> None:
        self.text, self.reading = text, reading
        sizes = (len(line) + 1 for line in text.split(b"\n"))
        self.line_starts = [0, 0, *itertools.accumulate(sizes)]
        self.program = Program()
        self.lone_strings: list[Definition] = []
        self.aliases: set[str] = set()
        self.arrays: dict[str, list[str]] = {}  # for a variable, those that it holds or refers to

    def segment(self, node: ast.expr) -> str:
        start = self.line_starts[node.lineno] + node.col_offset
        stop = self.line_starts[node.end_lineno or 0] + (node.end_col_offset or 0)
        return self.text[start:stop].decode(errors="replace")

    def is_wrapper(self, node: ast.expr) -> bool:
        """Whether it is a call such as np.array(x), which gives back the values of x."""
        if not isinstance(node, ast.Call) or len(node.args) != 1:
            return False
        return declarations.is_wrapper(f"{self.segment(node.func)}(".encode())

    def spelled(self, node: ast.expr) -> str:
        """An initialiser as nested lists. What is no literal stays, for the scanner to refuse."""
        if (string := _string(node)) is not None:
            return _sequence(string)
        if isinstance(node, ast.Dict):
            keys = [ast.dump(key) if key else "" for key in node.keys]
            if len(set(keys)) < len(keys):
                raise ValueError(f"line {node.lineno}: its dict has a key twice")
            return _listed([self.spelled(value) for value in node.values])
        segment = self.segment(node)
        has_strings = "'" in segment or '"' in segment
        if isinstance(node, (ast.List, ast.Tuple)) and has_strings:
            return _listed([self.spelled(item) for item in node.elts])
        if isinstance(node, ast.Call) and has_strings and self.is_wrapper(node):
            return self.spelled(node.args[0])
        return segment

    def spelled_lines(self, string: str) -> str:
        """A string that is a whole variable has a sequence on each line, or else one in all."""
        lines = list(filter(str.strip, string.split("\n")))
        action = "the lines of a string joined"
        if len(lines) > 1 and self.reading.guess(action, Evidence.PLAIN, is_default=False):
            lines = [string]
        return _listed([_sequence(line) for line in lines])

    def initialisers(self, name: str, node: ast.expr) -> Iterator[tuple[str, ast.expr, str]]:
        """The arrays in an expression: the name, the node and the text of each."""
        owner = getattr(getattr(node, "func", None), "value", None)
        is_split = _called(node) in ("split", "splitlines") and not getattr(node, "args", None)
        string = _string(owner) if is_split and owner else _string(node)
        if string is not None:
            if _WHOLE_SEQUENCE.fullmatch(string) and string.strip():
                is_in_words = _called(node) == "split"
                yield (
                    name,
                    node,
                    self.spelled_lines("\n".join(string.split()) if is_in_words else string),
                )
        elif isinstance(node, ast.Dict):
            keys = [str(getattr(key, "value", "")) for key in node.keys]
            if are_numbered(keys) and not any(isinstance(each, ast.Dict) for each in node.values):
                if any(map(_is_value, ast.walk(node.values[0]))):
                    yield name, node, self.spelled(node)
                return
            for key, value in zip(keys, node.values):
                yield from self.initialisers(f"{name}.{key}", value)
        elif isinstance(node, _LISTS):
            if _is_list_of_values(node):
                text = self.spelled(node)
                yield name, node, text if text[0] in "[({" else f"[{text}]"
        elif isinstance(node, (ast.Call, ast.UnaryOp, ast.BinOp, ast.Attribute)):
            lists = (each for each in ast.walk(node) if isinstance(each, ast.List))
            if any(map(_is_list_of_values, ast.walk(node) if self.is_wrapper(node) else lists)):
                yield name, node, self.spelled(node)

    def define(self, target: ast.expr | None, value: ast.expr) -> bool:
        """Record the arrays that a statement defines, and say whether it has any."""
        index = ""
        if isinstance(target, ast.Subscript):
            index, target = f"[{self.segment(target.slice)}]", target.value
        name = self.segment(target) if target else ""
        found = list(self.initialisers(name, value))
        if index and any(other.startswith(f"{name}.") for other in self.arrays.get(name, ())):
            return False
        for member, node, text in found:
            definition = Definition(
                member, index.encode(), node.lineno, f"x = {text}".encode(), target is None
            )
            is_lone = _string(node) is not None and "\n" not in (_string(node) or "").strip()
            (self.lone_strings if is_lone else self.program.definitions).append(definition)
            self.arrays.setdefault(name, []).append(member)
        return bool(found)

    def change(self, node: ast.expr) -> None:
        for part in node.elts if isinstance(node, (ast.Tuple, ast.List)) else [node]:
            for name in self.arrays.get(_root(part) or "", ()):
                self.program.changes.setdefault(name, node.lineno)

    def refer(self, target: ast.expr, value: ast.expr) -> None:
        """After b = a, or for b in a, a change to b is one to a."""
        if isinstance(target, ast.Name) and (source := _root(value)) in self.arrays:
            self.aliases.add(target.id)
            self.arrays.setdefault(target.id, self.arrays[source or ""])

    def assign(self, target: ast.expr, value: ast.expr) -> None:
        targets, values = (getattr(node, "elts", ()) for node in (target, value))
        if len(targets) == len(values) > 0:
            for each in zip(targets, values):
                self.assign(*each)
            return
        if not targets and self.define(target, value):
            return
        name = self.segment(target)
        if name in self.aliases:
            return
        spelled = (name.encode(), f"{name} =".encode(), self.segment(value).encode())
        if not declarations.is_same_array(*spelled):
            self.change(target)
        words = {getattr(each, "id", None) or getattr(each, "attr", "") for each in ast.walk(value)}
        if name not in self.arrays and words & self.arrays.keys() and not words & _SIZES:
            if not isinstance(value, ast.Name):
                self.program.derived.append(name)
            self.refer(target, value)

    def visit(self, node: ast.AST) -> None:
        if isinstance(node, ast.Assign):
            for target in node.targets:
                self.assign(target, node.value)
        elif isinstance(node, ast.AnnAssign) and node.value:
            self.assign(node.target, node.value)
        elif isinstance(node, ast.AugAssign):
            self.change(node.target)
        elif isinstance(node, ast.Delete):
            for target in node.targets:
                if not isinstance(target, ast.Name):
                    self.change(target)
        elif isinstance(node, ast.For):
            self.refer(node.target, node.iter)
        elif isinstance(node, ast.Expr) and _string(node.value) is None:
            self.define_unnamed(node.value)
        elif isinstance(node, ast.Call):
            self.call(node)

    def define_unnamed(self, value: ast.expr) -> None:
        if not isinstance(value, ast.Call) or self.is_wrapper(value):
            self.define(None, value)

    def call(self, node: ast.Call) -> None:
        if _MUTATORS.fullmatch(_called(node)) and isinstance(node.func, ast.Attribute):
            self.change(node.func.value)
        if _IN_PLACE.fullmatch(_called(node)) and node.args:
            self.change(node.args[0])
        for keyword in node.keywords:
            if keyword.arg == "out":
                self.change(keyword.value)


def program_of(text: bytes, reading: Reading, clean: Callable[[bytes], bytes]) -> Program | None:
    """None if the text is not plainly Python, or defines no array. `clean` takes out comments."""
    ends = text if len(text) < 2 * _SAMPLE else text[:_SAMPLE] + text[-_SAMPLE:]
    has_code = b"=" in ends or b"{" in ends
    is_likely = has_code and (reading.options.variables or _ONLY_PYTHON.search(ends))
    tree = _tree(text) if is_likely else None
    if tree is None:
        return None
    nodes = [node for node in ast.walk(tree) if isinstance(node, (ast.stmt, ast.Call))]
    # "Ga: [1, 1]" is an annotation to Python, but is a row with a label.
    if any(
        isinstance(node, ast.AnnAssign) and _is_list_of_values(node.annotation) for node in nodes
    ):
        return None
    reader = _Reader(text, reading)
    try:
        for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
            reader.visit(node)
    except RecursionError:
        raise ValueError("its Python is nested too deeply") from None
    program = reader.program
    # A string beside lists is more likely a date or a hash than a code.
    if reading.options.variables or not program.definitions:
        program.definitions += reader.lone_strings
    program.definitions = [each._replace(text=clean(each.text)) for each in program.definitions]
    return program if program.definitions else None
