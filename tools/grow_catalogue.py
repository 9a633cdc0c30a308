"""Search for rectangles that beat method="best", and add them to the catalogue.

python tools/grow_catalogue.py 8x144 7x63 --timeout 600
"""

import argparse
import json
from pathlib import Path

import numpy as np

import qcss
from qcss.rectangles.symmetry import symmetries

CATALOGUE = Path(__file__).parents[1] / "src/qcss/rectangles/catalogue.jsonl"


def orbit_leaders(group, positions):
    """One symbol of each full orbit, supposing that the group acts."""
    n, seen, leaders = len(positions), set(), []
    for symbol in positions.tolist():
        orbit = {
            tuple(symbol[c - 1] if c > 0 else n - 1 - symbol[-c - 1] for c in element)
            for element in group.elements
        }
        if len(orbit) == group.order and tuple(symbol) not in seen:
            seen |= orbit
            leaders.append(symbol)
    return leaders


def entry_for(rows, found):
    """The shortest entry that gives these rows, up to their order and the symbols' names."""
    rows = np.argsort(rows[0])[rows]
    count, n = rows.shape
    groups = symmetries(count, False) + (symmetries(count // 2, True) if count % 2 == 0 else [])
    for group in sorted(groups, key=lambda g: g.width / g.order):
        orbits = orbit_leaders(group, np.argsort(rows[: group.width], axis=1).T)
        if group.fits(n) and len(orbits) == n // group.order:
            rebuilt = group.expand(np.array(orbits), n)
            if sorted(rebuilt.tolist()) == sorted(rows.tolist()):
                return {
                    "n": n,
                    "found": found,
                    "width": group.width,
                    "mirrored": group.mirrored,
                    "symmetry": group.name,
                    "appendable": all(len(set(column)) == count for column in rows.T),
                    "orbits": orbits,
                }
    raise AssertionError("the trivial group fits every rectangle")


def add(rows, found):
    entries = {e["n"]: e for e in map(json.loads, CATALOGUE.read_text().splitlines())}
    entries[rows.shape[1]] = entry_for(rows, found)
    lines = [json.dumps(entries[n], separators=(",", ":")) + "\n" for n in sorted(entries)]
    scratch = CATALOGUE.with_suffix(".new")
    scratch.write_text("".join(lines))
    scratch.replace(CATALOGUE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="+", metavar="ROWSxN")
    parser.add_argument("--timeout", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for shape in options.shapes:
        rows, n = map(int, shape.split("x"))
        if qcss.florentine_rows(n, "best") < rows:
            result = qcss.search_rectangle(n, rows, options.seed, options.timeout, progress=True)
            print(result, flush=True)
            if result:
                add(np.asarray(result), result.rectangle.construction)


if __name__ == "__main__":
    main()
