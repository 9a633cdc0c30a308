"""Text as people and their programs write it."""

import contextlib
import io

import numpy as np
import pytest
from helpers import random_chips
from hypothesis import given, settings
from hypothesis import strategies as st

import qcss
from qcss.io import interpret, text

PAIR = [[[1, 1, 1, -1], [1, 1, -1, 1]]]


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        (tmp_path / "s.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return qcss.load(tmp_path / "s.txt", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "1 1 1 -1\n1 1 -1 1",
        "+1,+1,+1,-1,,\r\n+1,+1,-1,+1,,\r\n,,,,,\r\n",
        "+++\u2212\r++\u2212+\r",
        "+ + + -\n+ + - +\n",
        "1,0;1,0;1,0;-1,0\n1,0;1,0;-1,0;1,0\n",
        "1,0\t1,0\t1,0\t-1,0\n1\t1\t-1\t1\n",
        '"1,0","1,0","1,0","-1,0"\n"1","1","-1","1"\n',
        "sep=;\n1;1;1;-1\n1;1;-1;1\n",
        "A = [1 1 1 -1; 1 1 -1 1];",
        "[1, 1, ...\n 1, -1\n 1, 1, -1, 1]",
        "[1, 1, 1, -1]\n[1, 1, -1, 1]\n",
        "(1, 1, 1, -1)\n(1, 1, -1, 1)\n",
        "[[ 1.  1.\n   1. -1.]\n [ 1.  1. -1.  1.]]",
        "{{1,1,1,-1},{1,1,-1,1}};",
        "1 1 1 -1;\n1 1 -1 1;\n",
        "# a pair\n1 1 1 -1  % first\n// second\n1 1 -1 1\n\n\n",
        "Golay pair of length 4\n\nt0,t1,t2,t3\n1,1,1,-1\n1,1,-1,1\n",
        "Golay pair number one\n1 1 1 -1\n1 1 -1 1\n",
        "Table 1: pair\n1 1 1 -1\n1 1 -1 1\n",
        ",0,1,2,3\n0,1,1,1,-1\n1,1,1,-1,1\n",
        "0,1,2,3\n1,1,1,-1\n1,1,-1,1\n",
        "```csv\n1,1,1,-1\n1,1,-1,1\n```\n",
        "a,b,c,d,note\n1,1,1,-1,good\n1,1,-1,1,fine\n",
        "Ga,1,1,1,-1\nGb,1,1,-1,1\n",
        "a = 1 1 1 -1\nb = 1 1 -1 1\n",
        ",,1,1,1,-1\n,,1,1,-1,1\n",
        "1\u00a01\u00a01\u00a0\u20131\n1 1 -1 1\n",
        "Größe\n1 1 1 \u20131\n1 1 -1 1\n".encode("cp1252"),
        "系列\n1 1 1 -1\n1 1 -1 1\n".encode("shift-jis"),
        *(
            "1\t1\t1\t-1\r\n1\t1\t-1\t1\r\n".encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
    ],
)
def test_spellings_of_one_pair(load, content):
    assert load(content).chips().tolist() == PAIR


@pytest.mark.parametrize(
    "content",
    [
        "1 1i -1i 0.5-2i",
        "1;i;-i;0,5-2i",
        "1.0000 + 0.0000i   0.0000 + 1.0000i  -0.0000 - 1.0000i   0.5000 - 2.0000i",
        " (1e+00+0e+00j)  (0e+00+1e+00j)  (0e+00+-1e+00j)  (5e-01-2e+00j)",
        "[[ 1. +0.j  0. +1.j -0. -1.j  0.5-2.j]]",
    ],
)
def test_complex_spellings(load, content):
    assert load(content).chips().tolist() == [[[1, 1j, -1j, 0.5 - 2j]]]


def test_what_numpy_writes(load):
    chips, phases = random_chips((1, 2, 5)), qcss.florentine_qcss(4).phases()
    for separator in " ,;\t":
        np.savetxt(stream := io.BytesIO(), chips[0], delimiter=separator, header="chips")
        assert np.array_equal(load(stream.getvalue()), chips)
    for printed in (str(phases), str(phases.tolist())):
        assert np.array_equal(load(printed, q=4).phases(), phases)


@pytest.mark.parametrize(
    ("content", "option", "settled", "shape"),
    [
        ("0 0 0 1\n0 0 1 0\n", "--q", {"q": 2}, (1, 2, 4)),
        ("0123\n0213\n", "--q", {"q": 4}, (1, 2, 4)),
        ("0 1 2\n", "--values", {"values": "chips"}, (1, 1, 3)),
        ("1 1\n1 1\n1 -1\n-1 1\n", "--layout", {"layout": "columns"}, (1, 2, 4)),
        ("1\n-1\n1\n", "--layout", {"layout": "columns"}, (1, 1, 3)),
        ("+++-\n\n++-+\n", "--flock", {"flock": 2}, (1, 2, 4)),
        ("+++-\n\n++-+\n", "--flock", {"flock": 1}, (2, 1, 4)),
    ],
)
def test_doubts_name_the_option_that_settles_them(load, content, option, settled, shape):
    with pytest.raises(ValueError, match=option):
        load(content)
    assert load(content, **settled).shape == shape


def test_the_report_says_how_the_file_was_read(load):
    source = qcss.verify(load("Title\n1;0,707+0,707i;i\n")).source
    for part in ("semicolons and decimal commas", "1 title", "--q 8 snaps"):
        assert part in source
    assert load("1;0,707+0,707i;i\n").q is None
    assert load("1;0,707+0,707i;i\n", q=8).phases().tolist() == [[[0, 1, 2]]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 1 -1\n1 1\n", "line 2, column 3: this row has 2 values"),
        ("1,x,-1\n1,1,1\n", "line 1, column 2: 'x'"),
        ("x,1,-1\n1,1,1\n", "line 1, column 1: 'x'"),
        ("x,1,-1\n", "line 1, column 1: 'x'"),
        ("1,,-1\n1,1,1\n", "line 1, column 2: the value is missing"),
        ("1,-,-1\n1,1,1\n", "line 1, column 2: '-'"),
        ("#\n\n1 nan\n", "line 3, column 2: 'nan'"),
        ("#DIV/0!,1\n1,-1\n", "line 1, column 1: '#DIV/0!'"),
        ("1,#N/A\n1,#N/A\n", "line 1, column 2"),
        ("1,(1),1\n", "line 1, column 2"),
        ("1,50%\n", "line 1, column 2"),
        ("1 1e999\n", "not a finite"),
        ("0101\n01O1\n", "line 2, column 3: 'O'"),
        ("01O1\n0101\n", "line 1"),
        ("0,5 0,7\n", "line 1, column 2"),
        ("++-+ +++-\n", "one sequence on each line"),
        ("0011 0101\n", "one string of digits"),
        ("++\n+-\n\n++\n", "line 4, column 1: this code has 1 rows"),
        ("[[1, -1], [1, 1]", "truncated"),
        ("only words\n", "no numbers"),
        ("", "empty"),
        (bytes(range(256)), "neither text"),
    ],
)
def test_errors_say_where(load, content, message):
    with pytest.raises(ValueError, match=f"s.txt: .*{message}"):
        load(content)


@pytest.mark.parametrize("separator", " ,;\t")
def test_long_tables_read_in_bulk_as_they_do_line_by_line(separator, monkeypatch):
    def read(lines):
        try:
            contents = text.read(io.BytesIO("\n".join(lines).encode()), None)
        except ValueError as error:
            return str(error)
        return contents.values.tolist(), contents.groups, contents.notes

    rows = ["" if k % 4 == 3 else separator.join([str(k), "-1.5", "2e1"]) for k in range(40)]
    endings = [
        "",
        " ",
        "1",
        separator * 2,
        *(separator.join("11") + separator + x for x in ("-", "1e999", "1,5", "1;")),
    ]
    files = [["a title", *rows, ending, rows[0]] for ending in endings]
    expected = list(map(read, files))
    for sample in range(10, 70, 9):
        monkeypatch.setattr("qcss.io.text_table._SAMPLE", sample)
        assert list(map(read, files)) == expected


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from([*'01-+ ,;\t\n.ie[]()"#x=', "12", "\n\n", "...", "sep="]), max_size=25)
)
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(ValueError):
        contents = text.read(io.BytesIO("".join(pieces).encode()), None)
        assert np.isfinite(
            interpret.to_set(contents, "", None, None, "rows", "chips").chips()
        ).all()
