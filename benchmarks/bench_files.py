"""Reading 10 MB of each form of text."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import header, peak_megabytes, row, seconds, show

import qcss

RNG = np.random.default_rng(0)
SIZE = 10_000_000


def repeated(block, before="", after=""):
    """The block, as often as fits in SIZE."""
    return before + block * (SIZE // len(block.encode())) + after


def lines(rows, separator=" ", spell=str, layout="{}\n"):
    return "".join(layout.format(separator.join(map(spell, values))) for values in rows)


def console(signs):
    count = SIZE // (4 * signs.size)
    body = lines(signs, "", "{:4}".format)
    width = signs.shape[1]
    return "x =\n" + "".join(
        f"\n Columns {k * width + 1} through {k * width + width}:\n\n{body}" for k in range(count)
    )


def octave_column(signs):
    values = repeated(lines(signs.reshape(-1, 1), layout=" {}\n"))
    count = values.count("\n") // 16
    return f"# name: x\n# type: int8 matrix\n# ndims: 2\n {count} 16\n{values}"


def octave_cells(signs):
    item = "# name: <cell-element>\n# type: matrix\n# rows: 1\n# columns: 16\n {}\n\n\n"
    items = repeated(lines(signs, layout=item))
    return f"# name: x\n# type: cell\n# rows: 1\n# columns: {items.count('name')}\n{items}"


def forms():
    """(what, text, options)"""
    bits = RNG.integers(0, 2, (100, 16))
    signs, reals = 1 - 2 * bits, RNG.standard_normal((100, 16))
    chips = np.exp(1j * reals)
    pairs = np.stack([signs, signs[::-1]], axis=-1)
    yield "CSV of phases", repeated(lines(RNG.integers(0, 10, (100, 10)), ",")), {"q": 10}
    yield "CSV of real chips", repeated(lines(reals, ",")), {"values": "chips"}
    yield "CSV of complex chips", repeated(lines(chips, ",", "({:.18e})".format)), {}
    yield "quoted CSV, with labels", repeated(lines(signs, '","', layout='"a","{}"\n')), {}
    yield (
        "decimal commas",
        repeated(lines(reals.round(2), ";").replace(".", ",")),
        {"values": "chips"},
    )
    yield "one column", repeated(lines(signs.reshape(-1, 1))), {"length": 16}
    yield "a comment on each line", repeated(lines(signs, layout="{} # a code\n")), {}
    yield "Unicode minus", repeated(lines(signs).replace("-", "\u2212")), {}
    yield "true and false", repeated(lines(bits == 1, ",")), {"q": 2}
    yield "(re,im) pairs", repeated(lines(pairs, " ", lambda z: f"({z[0]},{z[1]})")), {}
    yield "1 + 1i", repeated(lines(pairs, "  ", lambda z: f"{z[0]} + {z[1] + 1}i")), {}
    yield "radians", repeated(lines(reals.round(3))), {"values": "radians"}
    yield "strings of signs", repeated(lines(bits, "", "+-".__getitem__)), {}
    yield "strings of bits", repeated(lines(bits, "", layout="16 2.5 {}\n")), {"q": 2}
    hexadecimal = lines(RNG.integers(0, 16, (100, 256)), "", "{:X}".format, "PRN {}\n")
    yield "hexadecimal", repeated(hexadecimal), {"values": "hex", "length": 1024}
    yield "MATLAB", repeated(lines(signs, layout="{};\n"), "x = int8([", "]);"), {}
    yield "C", repeated(lines(signs, ",", layout="{{{}}}, /* k */\n"), "int x[][16] = {", "};"), {}
    yield "a list on each line", repeated(lines(signs, ",", layout="a = [{}]\n")), {}
    yield "NumPy's repr", repeated(lines(signs, ", ", layout="[{}],\n"), "array([", "])"), {}
    yield "one wrapped list", repeated(lines(signs, ",", layout="{},\n"), "[", "]"), {"length": 16}
    yield "MATLAB's display", console(signs[:2]), {}
    yield "Octave, a value a line", octave_column(signs), {}
    yield "Octave, a cell a sequence", octave_cells(signs), {}
    for what, rows in (("signs", signs), ("pairs", pairs[:, None]), ("real chips", reals)):
        block = json.dumps(rows.tolist(), separators=",:")[1:-1]
        text = repeated(block + ",", '{"codes": [', block + "]}")
        yield f"JSON of {what}", text, {"values": "chips"}
    strings = lines(bits, "", layout='"{}",')
    yield "JSON of strings", repeated(strings, '{"codes": [', strings[:-1] + "]}"), {"q": 2}


def main():
    header("10 MB of", "`load`", "Peak memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "codes")
        for what, text, options in forms():
            if sys.argv[1:] and what not in sys.argv:
                continue
            path.write_bytes(text.encode())
            load = partial(qcss.load, path, flock=1, layout="rows", **options)
            row(what, show(seconds(load, 2)), f"{peak_megabytes(load):.0f} MB")


if __name__ == "__main__":
    main()
