"""Break each module on purpose, and list the breaks that no test notices.

    python tools/mutate.py [--each 3] [--seed 0] [PATTERN ...]

It works on a copy of the project, whose kernels it builds in place.
"""

import argparse
import ast
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
# A flipped comparison, an off-by-one, a flipped sign, a dropped conjugate, a swapped condition.
BREAKS = [
    (r" <= ", " > "),
    (r" >= ", " < "),
    (r" < ", " >= "),
    (r" > ", " <= "),
    (r" == ", " != "),
    (r" != ", " == "),
    (r" [-+] 1\b(?![.e])", ""),
    (r" \+ (?=[a-z(])", " - "),
    (r" - (?=[a-z(])", " + "),
    (r"\.conj\(\)", ""),
    (r" and ", " or "),
    (r"\bmax\(", "min("),
]
# These decide speed alone, so no test of results could notice a change.
SPEED_ONLY = ("costs.py",)
# The tests nearest to a folder run first.
NEAREST_TESTS = {
    "io": ["tests/io", "tests/cli"],
    "cli": ["tests/cli", "tests/io", "tests/test_plot.py"],
    "sets": ["tests/sets", "tests/analysis"],
    "analysis": ["tests/analysis", "tests/sets"],
    "rectangles": ["tests/rectangles", "tests/test_paper.py"],
}
SECONDS_FOR_A_HANG = 400


class Break(NamedTuple):
    line: int
    text: str


def code_lines(path):
    """The numbers of the lines that are neither comments nor docstrings."""
    text = path.read_text()
    lines = set(range(text.count("\n")))
    if path.suffix == ".py":
        for node in ast.walk(ast.parse(text)):
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if is_docstring or isinstance(node, (ast.Raise, ast.Assert)):
                lines -= set(range(node.lineno - 1, node.end_lineno))
    return lines


def possible_breaks(path):
    lines = path.read_text().splitlines()
    for number in sorted(code_lines(path)):
        # Strings and comments are masked, so that only code is changed.
        code = re.sub(r'"[^"]*"|#.*|/?\*[ */].*', lambda match: "_" * len(match[0]), lines[number])
        for pattern, replacement in BREAKS:
            if match := re.search(pattern, code):
                line = lines[number]
                yield Break(number, line[: match.start()] + replacement + line[match.end() :])


def succeeds(copy, *arguments):
    environment = os.environ | {"PYTHONPATH": str(copy / "src"), "PYTHONDONTWRITEBYTECODE": "1"}
    try:
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=copy,
            env=environment,
            capture_output=True,
            timeout=SECONDS_FOR_A_HANG,
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def build(copy):
    return succeeds(copy, "setup.py", "build_ext", "--inplace")


def survives(copy, path, chosen):
    original, is_compiled = path.read_text(), path.suffix != ".py"
    lines = original.splitlines()
    lines[chosen.line] = chosen.text
    path.write_text("\n".join(lines) + "\n")
    try:
        folder = path.relative_to(copy / "src/qcss").parts[0]
        tests = NEAREST_TESTS.get(folder, ["tests"])
        if is_compiled and not build(copy):
            return False
        return succeeds(copy, "-m", "pytest", "-xq", *tests)
    finally:
        path.write_text(original)
        if is_compiled:
            build(copy)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*.py", "*.pyx"])
    parser.add_argument("--each", type=int, default=3, help="breaks in each module")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    tried = survived = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "project")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*"))
        build(copy)
        package = copy / "src/qcss"
        paths = sorted({path for pattern in options.patterns for path in package.rglob(pattern)})
        for path in (path for path in paths if path.name not in SPEED_ONLY):
            name, breaks = path.relative_to(package), list(possible_breaks(path))
            random.Random(f"{options.seed} {name}").shuffle(breaks)
            for chosen in breaks[: options.each]:
                tried += 1
                if survives(copy, path, chosen):
                    survived += 1
                    print(f"{name}:{chosen.line + 1}: {chosen.text.strip()}", flush=True)
    print(f"{survived} of {tried} breaks survived")


if __name__ == "__main__":
    main()
