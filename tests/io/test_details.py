"""Single decisions of the readers and writers that the tests of whole forms do not pin down."""

import io
import json
import os
import stat
import struct
import threading

import pytest

import qcss
from qcss.io import streams
from qcss.io.formats import matlab_elements
from qcss.io.text import characters

PAIR = [[[0, 0, 0, 1], [0, 0, 1, 0]]]


def load(folder, name, text, **options):
    (folder / name).write_text(text)
    return qcss.load(name, **options)


def test_text_spells_chips_without_brackets(here):
    qcss.save("s.csv", qcss.SequenceSet.from_phases([0, 1, 2], 4), "chips", bare=True)
    assert (here / "s.csv").read_text() == "1.0,0.0+1.0j,-1.0\n"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_written_to_and_not_replaced(here):
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(
        target=lambda: received.append((here / "pipe").read_text()), daemon=True
    )
    reader.start()
    qcss.save("pipe", qcss.SequenceSet.from_phases(PAIR, 2), format="csv", bare=True)
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)
    reader.join(20)
    assert received == ["0,0,0,1\n0,0,1,0\n"]


def test_a_pipe_may_carry_its_limit_and_no_more(monkeypatch):
    monkeypatch.setattr(streams, "MAX_PIPED", 4)
    assert streams._held_in_memory(io.BytesIO(b"1234")).read() == b"1234"
    with pytest.raises(qcss.TooLargeError, match="may carry 4 bytes"):
        streams._held_in_memory(io.BytesIO(b"12345"))


def test_our_json_is_found_inside_further_objects(here):
    s = qcss.florentine_qcss(4)
    qcss.save("s.json", s)
    wrapped = {"result": {"data": json.loads((here / "s.json").read_text())}}
    assert load(here, "wrapped.json", json.dumps(wrapped)) == s


def test_a_matlab_element_may_not_run_past_its_end():
    data = memoryview(struct.pack("<II", 1, 9) + bytes(8))
    with pytest.raises(ValueError, match="runs past its end"):
        list(matlab_elements._elements(data, "<"))


def test_octave_cells_of_one_size_with_a_value_misplaced_are_refused(here):
    def cells(first, second):
        item = "# name: <cell-element>\n# type: matrix\n# rows: 1\n# columns: 3\n {}\n\n\n"
        head = "# name: c\n# type: cell\n# rows: 1\n# columns: 2\n"
        return head + item.format(first) + item.format(second)

    assert load(here, "good.txt", cells("1 1 -1", "1 -1 1"), flock=1).shape == (2, 1, 3)
    with pytest.raises(ValueError, match="bad.txt"):
        load(here, "bad.txt", cells("1 1", "-1 1 -1 1"), flock=1)


def test_the_hinted_alphabet_covers_the_largest_value_of_either_sign(here):
    with pytest.raises(qcss.AssumptionWarning, match="phases modulo 16"):
        load(here, "s.csv", "1,-1,5,1\n3,7,-1,1\n", flock=1, strict=True)


def test_a_word_is_not_found_by_its_letters_alone():
    assert characters.contains(b"a nan b", b"nan")
    assert not characters.contains(b"an a n", b"nan")


def test_a_counting_column_among_hexadecimal_words_is_doubted(here):
    with pytest.warns(qcss.AssumptionWarning, match="first column counts up"):
        load(here, "s.txt", "11 A3\n12 7F\n13 C2\n", values="hex", flock=1, length=16)


def test_only_a_short_last_row_suggests_values_that_run_on(here):
    with pytest.raises(ValueError, match="run on"):
        load(here, "s.csv", "1,-1,1\n1,1,-1\n-1,1\n", flock=1)
    with pytest.raises(ValueError, match="this row has 2 values") as error:
        load(here, "s.csv", "1,-1,1\n-1,1\n1,1,-1\n", flock=1)
    assert "run on" not in str(error.value)


def test_long_strings_of_unequal_width_are_not_a_column_of_numbers(here):
    with pytest.raises(ValueError, match="line"):
        load(here, "s.txt", "10110\n1011\n11101\n", q=2, flock=1, layout="columns")
    assert load(
        here, "s.txt", "12\n7\n3\n", q=4, values="phases", flock=1, layout="columns"
    ).shape == (1, 1, 3)
