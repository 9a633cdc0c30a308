"""The paper's examples and tables, on the compiled package and on the reference."""

import csv
import inspect

import numpy as np
import pytest
from helpers import DATA

import qcss

TABLE_ROWS = list(csv.DictReader((DATA / "parameters.csv").read_text().splitlines()))


def test_table_iii_digit_for_digit(lib):
    s = lib.florentine_qcss(10)
    codes = [code.phases() for k in (2, 3) for code in s.ccc(k)]
    printed = (DATA / "table3_ccc.txt").read_text().split()
    assert ["".join(map(str, row)) for code in codes for row in code] == printed


def test_tables_iv_to_vi(lib):
    assert len(TABLE_ROWS) == 41
    for row in TABLE_ROWS:
        n, printed = int(row["N"]), (int(row["K"]), row["rho"])
        if (row["table"], n) == ("V", 36):
            # A misprint: 37 is prime, so N = 36 has the 1296 codes that Table IV gives it.
            assert printed == (144, "1.5382")
            printed = (1296, "1.1128")
        count = n * lib.florentine_rows(n)
        assert (count, f"{lib.optimality_factor(count, n, n, n):.4f}") == printed


@pytest.mark.parametrize("row", TABLE_ROWS, ids=lambda row: f"{row['table']}-{row['N']}")
def test_tabulated_sets_verify(row):
    n = int(row["N"])
    v = qcss.verify(qcss.florentine_qcss(n))
    assert v.delta_max == n
    assert f"{v.rho:.4f}" == row["rho"] or (row["table"], n) == ("V", 36)
    if row["K_previous"]:
        previous = qcss.verify(qcss.zhou_qcss(n))
        assert (str(previous.shape[0]), f"{previous.rho:.4f}") == (
            row["K_previous"],
            row["rho_previous"],
        )


def test_example_1(lib):
    assert lib.is_vatican([[0, 1, 3, 2], [1, 2, 0, 3], [2, 3, 1, 0], [3, 0, 2, 1]])
    seven = lib.florentine_rectangle(7)
    assert seven.tolist()[2] == [0, 3, 6, 2, 5, 1, 4]
    assert lib.is_florentine(seven, circular=True)
    assert not lib.is_vatican(seven)


def test_the_examples_of_length_ten(lib):
    assert lib.florentine_rectangle(10).tolist()[3] == [3, 7, 0, 4, 8, 1, 5, 9, 2, 6]
    s = lib.florentine_qcss(10)
    v = lib.verify(s.ccc(2))
    assert (v.delta_max, v.is_ccc, v.witness, v.bound, v.rho) == (0.0, True, None, 0.0, None)
    v = lib.verify(s[15:40])
    assert (v.delta_max, v.delta_auto, v.exact, v.is_perfect) == (10.0, 0.0, True, False)


@pytest.mark.parametrize(("n", "rho"), [(2, "1.6583"), (3, "1.7951")])
def test_corollary_3_is_misprinted_in_the_last_digit(lib, n, rho):
    assert f"{lib.verify(lib.florentine_qcss(n)).rho:.4f}" == rho


def test_the_rule_leaves_466_lengths_at_four_rows(lib):
    assert sum(lib.florentine_rows(n) == 4 for n in range(2, 1001)) == 466


def test_the_eight_rows_of_nine(lib):
    rows = np.loadtxt(DATA / "rectangle_8x9.txt")
    assert lib.florentine_qcss(rows).shape == (72, 9, 9)
    assert lib.florentine_qcss(rows + 1) == lib.florentine_qcss(rows)


def test_bounds(lib):
    assert lib.welch_bound(100, 10, 10) == pytest.approx(100 * (9 / 1899) ** 0.5)
    assert lib.welch_bound(100, 10, 10, periodic=True) == pytest.approx(100 * (9 / 999) ** 0.5)
    assert lib.welch_bound(4, 4, 9) == lib.welch_bound(1, 1, 1) == 0
    assert round(lib.liu_bound(100, 10, 10), 4) == 7.9678
    assert lib.optimality_factor(4, 4, 4, 3.0) is None
    with pytest.raises(ValueError, match="K >= 3M"):
        lib.liu_bound(20, 10, 10)


def test_levenshtein_bound_against_its_definition():
    assert round(qcss.levenshtein_bound(100, 10, 10), 4) == 8.0807
    assert qcss.levenshtein_bound(4, 4, 4) == 0
    for count, flock, n in [(5, 2, 1), (9, 4, 7), (40, 1, 31), (600, 150, 150)]:
        size, best = 2 * n - 1, 0
        gap = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
        gap = np.minimum(gap, size - gap)
        for width in range(1, size + 1):
            for w in np.ones(width), np.sin(np.pi * np.arange(1, width + 1) / (width + 1)):
                w = np.pad(w / w.sum(), (0, size - width))
                s, t = w @ w, w @ gap @ w
                best = max(best, (count * flock * (n - t) - (flock * n) ** 2 * s) / (count - s))
        assert qcss.levenshtein_bound(count, flock, n) == pytest.approx(best**0.5)


@pytest.mark.parametrize("name", [n for n in qcss.reference.__all__ if n.islower()])
def test_the_reference_has_the_same_signatures(name):
    def outline(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert outline(getattr(qcss.reference, name)) == outline(getattr(qcss, name))


@pytest.mark.parametrize("shape", [(10**6, 10, 40000), (11, 10, 30000), (25, 10, 20000)])
def test_long_windows_give_the_levenshtein_bound_of_summing_each_term(shape, monkeypatch):
    quick = qcss.levenshtein_bound(*shape)
    monkeypatch.setattr("qcss._bounds._MOST_TERMS", 1 << 30)
    assert quick == pytest.approx(qcss.levenshtein_bound(*shape), rel=1e-12)
