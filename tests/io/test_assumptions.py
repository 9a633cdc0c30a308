"""A default that changes the answer is said aloud, and the option that settles it silences it."""

import io
import warnings

import numpy as np
import pytest
from helpers import from_chips, from_phases, random_phases

import qcss

BITS = random_phases((5, 12), 2, seed=3)
SIGNS = 1 - 2 * BITS
PHASES = random_phases((5, 12), 4, seed=1)
QPSK = 1j**PHASES
ANGLES = np.random.default_rng(0).uniform(-np.pi, np.pi, (5, 12))
TERNARY = random_phases((5, 12), 3) - 1
EIGHTHS = 2 * PHASES - 3


def table(values):
    return "\n".join(",".join(map(str, row)) for row in np.asarray(values).tolist())


def beside(column, values):
    return np.column_stack([column, values])


def above(row, values):
    return np.vstack([row, values])


def parts(chips):
    return np.ascontiguousarray(chips).view(float).round(6)


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        (tmp_path / "s.csv").write_text(content if isinstance(content, str) else table(content))
        return qcss.load(tmp_path / "s.csv", **options)

    return read


# What is in the file; the options given; the one that settles the doubt; the right chips.
DOUBTS = {
    "rows as one code": (SIGNS, {"flock": None}, {"flock": 1}, SIGNS),
    "length 1": (SIGNS[:1].T, {"layout": "rows"}, {"layout": "columns"}, SIGNS[:1]),
    "index beside phases": (beside(range(5), PHASES), {"q": 4}, {"skip_columns": 1}, QPSK),
    "roots beside phases": (beside([25, 9, 34, 7, 6], BITS), {"q": 2}, {"skip_columns": 1}, SIGNS),
    "header above phases": (above(range(12), PHASES), {"q": 4}, {"skip_rows": 1}, QPSK),
    "header from 1": (above(range(1, 13), BITS), {"q": 2}, {"skip_rows": 1}, SIGNS),
    "title and header": (
        "Codes\n" + table(above(range(12), PHASES)),
        {"q": 4},
        {"skip_rows": 2},
        QPSK,
    ),
    "a title that skip_rows went to": (
        "Codes\n" + table(above(range(12), PHASES)),
        {"q": 4, "skip_rows": 1},
        {"skip_rows": 2},
        QPSK,
    ),
    "index beside a pair": (beside([0, 1], SIGNS[:2]), {}, {"skip_columns": 1}, SIGNS[:2]),
    "header 0 above one column": (
        above([0], SIGNS[:1].T),
        {"layout": "columns"},
        {"skip_rows": 1},
        SIGNS[:1],
    ),
    "number before one code": (beside([7], SIGNS[:1]), {}, {"skip_columns": 1}, SIGNS[:1]),
    "two columns of numbers": (
        beside([[12, 3.5]] * 5, SIGNS),
        {},
        {"skip_columns": 2},
        SIGNS,
    ),
    "interleaved parts": (parts(QPSK), {}, {"values": "iq"}, QPSK),
    "two columns of 0.707": (
        SIGNS[:2].T * 0.7071068,
        {"layout": "columns"},
        {"values": "iq"},
        (SIGNS[:1] + 1j * SIGNS[1:2]) * 0.7071068,
    ),
    "two long columns": (
        ANGLES[:2].T * 3,
        {"layout": "columns"},
        {"values": "iq"},
        3 * (ANGLES[:1] + 1j * ANGLES[1:2]),
    ),
    "lists of two": (str(parts(QPSK).reshape(5, 12, 2).tolist()), {}, {"values": "iq"}, QPSK),
    "radians": (ANGLES, {}, {"values": "radians"}, np.exp(1j * ANGLES)),
    "radians from 0": (ANGLES % (2 * np.pi), {}, {"values": "radians"}, np.exp(1j * ANGLES)),
    "0 and pi": (BITS * 3.1415927, {}, {"values": "radians"}, SIGNS),
    "signed degrees": (90 * PHASES - 180, {}, {"values": "degrees"}, -QPSK),
    "any degrees": (np.degrees(ANGLES), {}, {"values": "degrees"}, np.exp(1j * ANGLES)),
    "degrees with q": (90 * PHASES, {"q": 4}, {"values": "degrees"}, QPSK),
    "eighths": (EIGHTHS, {}, {"q": 8}, 1j ** (EIGHTHS / 2)),
    "eighths with q = 4": (EIGHTHS, {"q": 4}, {"q": 8}, 1j ** (EIGHTHS / 2)),
    "signed phases": (PHASES - 2, {}, {"q": 4}, -QPSK),
    "ternary with q = 2": (TERNARY, {"q": 2}, {"q": None}, TERNARY),
    "ternary with q = 3": (TERNARY, {"q": 3}, {"q": None}, TERNARY),
    "commas that run on": (
        table(SIGNS).replace("\n", ",\n"),
        {},
        {"length": 60},
        SIGNS.reshape(1, -1),
    ),
}


@pytest.mark.filterwarnings("ignore:.*(span more|differ in size|so short):qcss.DoubtWarning")
@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_warns_or_raises_until_its_option_settles_it(load, name):
    values, given, settling, expected = DOUBTS[name]
    given = {"flock": 1} | given
    flag = "--" + next(iter(settling)).replace("_", "-")
    with pytest.warns(qcss.AssumptionWarning) as caught:
        load(values, **given)
    assert any(flag in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
    with pytest.raises(ValueError, match=flag):
        load(values, strict=True, **given)
    assert np.allclose(load(values, strict=True, **given | settling).chips()[:, 0], expected)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (beside(range(5), SIGNS), SIGNS),
        (beside([3, 31, 7, 12, 19], SIGNS), SIGNS),
        (beside(range(1, 6), TERNARY), TERNARY),
        (beside([25, 29, 34], np.exp(1j * ANGLES[:3])), np.exp(1j * ANGLES[:3])),
        (above(range(12), SIGNS), SIGNS),
        (above([0, *range(12)], beside(range(5), SIGNS)), SIGNS),
    ],
)
def test_beside_chips_margins_are_dropped_and_named(load, values, expected):
    s = load(values, flock=1, strict=True)
    assert np.allclose(s.chips()[:, 0], expected)
    assert "skipped" in s.construction


def test_margins_of_columns_and_of_eighths(load):
    s = load(beside(range(12), SIGNS.T), flock=1, layout="columns", strict=True)
    assert s == from_chips(SIGNS, flock=1)
    with pytest.warns(qcss.DoubtWarning, match="--skip-columns 1"):
        s = load(beside(range(5), EIGHTHS), q=8, flock=1, strict=True)
    assert s == from_phases(EIGHTHS, 8, flock=1)


def test_zero_says_that_nothing_is_to_be_skipped(load):
    values = beside(range(5), SIGNS)
    s = load(values, flock=1, skip_columns=0, values="chips", strict=True)
    assert np.array_equal(s.chips()[:, 0], values)


def test_the_papers_phases_count_up_and_are_kept(load):
    code = qcss.florentine_qcss(7)[1:2]
    assert code.phases()[0, 0].tolist() == list(range(7))
    with pytest.warns(qcss.AssumptionWarning, match="--skip-rows"):
        assert load(code.phases()[0], q=7, flock=1).shape == (7, 1, 7)
    # Without its first row the table would not be whole codes.
    assert load(code.phases()[0], q=7, flock=7, strict=True) == code


def test_an_error_tells_of_the_doubt_behind_it(load):
    with pytest.raises(ValueError, match="flock must divide.*--skip-rows 1"):
        load(above(range(12), PHASES[:4]), q=4, flock=2)


def test_a_label_that_swallows_a_value(load):
    with pytest.raises(ValueError, match="'Ga 1' were dropped whole"):
        load("Ga 1,1,1,-1\nGb 1,1,-1,1\n", flock=2, strict=True)


def test_numbers_after_the_chips(load):
    with pytest.raises(ValueError, match="last columns"):
        load(beside(SIGNS, [4.5] * 5), flock=1, strict=True)


@pytest.mark.parametrize("extension", ["npz", "npy", "json", "csv", "tsv", "txt", "mat", "h"])
def test_what_qcss_wrote_is_silent(here, extension):
    if extension == "mat":
        pytest.importorskip("scipy")
    doubtful = [from_chips(values[None]) for values in (ANGLES, EIGHTHS, parts(QPSK), SIGNS.T)]
    for s in (*doubtful, qcss.florentine_qcss(5)[1:2], from_chips(SIGNS[:, :, None])):
        qcss.save(f"s.{extension}", s)
        # An .npy has no header to say that real chips of several sizes, or N = 1, are meant.
        stated = {}
        if extension == "npy" and (s.q is None or s.shape[2] == 1):
            stated = {"values": "phases" if s.q else "chips", "shape": s.shape}
        assert qcss.load(f"s.{extension}", q=s.q, strict=True, **stated) == s


def test_each_file_gets_its_own_line(cli, here):
    (here / "a.csv").write_text(table(SIGNS))
    assert cli("verify a.csv a.csv")[2].count("qcss: warning: a.csv") == 2


def test_strict_does_not_depend_on_the_warning_filters(load):
    with warnings.catch_warnings(), pytest.raises(qcss.AssumptionWarning):
        warnings.simplefilter("ignore")
        load(SIGNS, strict=True)


def test_joining_files(cli, here):
    (here / "a.txt").write_text("1 1 1 1\n")
    (here / "b.txt").write_text("1\n-1\n1\n-1\n")
    qcss.save("c.npz", from_phases([0, 1, 2, 3], 4))
    joined = qcss.load(["a.txt", "b.txt"], q=2, flock=2, strict=True)
    assert joined.phases().tolist() == [[[0, 0, 0, 0], [0, 1, 0, 1]]]
    mixed = qcss.load(["c.npz", "b.txt"], flock=1, strict=True)
    assert mixed.phases().tolist() == [[[0, 1, 2, 3]], [[0, 2, 0, 2]]]
    assert qcss.load(["c.npz", "c.npz"], strict=True).shape == (2, 1, 4)
    assert "(1, 2, 4)" in cli("verify a.txt b.txt --join --flock 2")[1]
    assert cli("convert a.txt b.txt both.npz --join --flock 2 --q 2")[0] == 0
    assert qcss.load("both.npz") == joined
    assert "--join" in cli("convert a.txt b.txt both.npz")[2]
    (here / "d.txt").write_text("1 -1\n")
    with pytest.raises(ValueError, match=r"one length, not \[4, 2\]"):
        qcss.load(["a.txt", "d.txt"])


def test_an_endless_pipe_is_refused(monkeypatch):
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"1 " * (size // 2)

    monkeypatch.setattr("sys.stdin", type("Stdin", (), {"buffer": Endless()}))
    monkeypatch.setattr("qcss.io.streams.MAX_PIPED", 1 << 24)
    with pytest.raises(qcss.TooLargeError, match="a pipe may carry"):
        qcss.load("-")
