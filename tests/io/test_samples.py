"""Hexadecimal codes, raw samples, recordings, and sequences of unequal length."""

import io
import json
import struct
import wave

import numpy as np
import pytest
from helpers import from_chips, from_phases, random_phases
from hypothesis import given
from hypothesis import strategies as st

import qcss

BITS = random_phases((4, 16), 2)
SIGNS = 1 - 2 * BITS
SET = from_phases(BITS, 2, flock=1)
QPSK = SIGNS[:2] + 1j * SIGNS[2:]


@given(
    st.integers(1, 3),
    st.integers(3, 70),
    st.sampled_from(["left", "right"]),
    st.sampled_from(["big", "little"]),
    st.sampled_from([1, 2, 4]),
    st.integers(0, 1000),
)
def test_hexadecimal_words_in_any_order(tmp_path_factory, count, n, align, order, width, seed):
    bits = random_phases((count, n), 2, seed)
    spare = -n % (8 * width)
    padded = np.pad(bits, [(0, 0), (0, spare) if align == "left" else (spare, 0)])
    words = padded.reshape(count, -1, 8 * width)[..., :: 1 if order == "big" else -1]
    rows = [[f"0x{np.packbits(word).tobytes().hex()}" for word in row] for row in words]
    path = tmp_path_factory.getbasetemp() / "words.txt"
    path.write_text("\n".join(map(", ".join, rows)))
    loaded = qcss.load(path, shape=(count, 1, n), align=align, bit_order=order)
    assert loaded == from_phases(bits, 2, flock=1)


def test_barker_11_has_zeros_at_both_ends(read):
    with pytest.warns(qcss.DoubtWarning, match="--align"):
        assert qcss.verify(read("712", values="hex", length=11, strict=True)).delta_max == 3
    with pytest.raises(ValueError, match="--align"):
        read("712", values="hex", shape=(1, 1, 11))
    assert qcss.verify(read("712", shape=(1, 1, 11), align="right")).delta_max == 1


def test_padding_must_be_zero_where_align_puts_it(read):
    with pytest.raises(ValueError, match="the last 1 are not all zero"):
        read("713", length=11, align="left")


def test_numbers_aligned_to_the_right_need_no_leading_zeros(read):
    loaded = read("codes = {1: 0xCA, 2: 0x1F35}", shape=(2, 1, 13), align="right")
    assert loaded.phases()[:, 0].tolist() == [list(map(int, f"{x:013b}")) for x in (0xCA, 0x1F35)]


def test_a_short_first_word_is_not_taken_for_a_label(read):
    text = "0x3 0xF8 0x6E\n0xA9 0x9C 0xD4\n"
    with pytest.warns(qcss.DoubtWarning, match="column 1 skipped"):
        read(text, values="hex", length=16, flock=1)
    with pytest.raises(ValueError, match="differ in length"):
        read(text, values="hex", shape=(2, 1, 16))


def test_a_hexadecimal_code_with_a_remark_is_not_lost(read):
    text = "63F86E5C reference\nA99CD4EC\n"
    with pytest.warns(qcss.DoubtWarning, match="line 1 skipped as a title"):
        read(text, values="hex", length=32)
    assert read(text, values="hex", shape=(2, 1, 32)).shape == (2, 1, 32)


@pytest.mark.parametrize("dtype", ["int8", "int16", ">i4", "float32", np.float64, "complex128"])
def test_raw_samples_of_a_stated_type(read, dtype):
    assert read(SIGNS.astype(dtype).tobytes(), "s.bin", dtype=dtype, shape=SET.shape) == SET


def test_raw_bits_and_interleaved_parts(read):
    assert read(BITS.astype("u1").tobytes(), "s.dat", dtype="uint8", q=2, shape=SET.shape) == SET
    parts = (100 * QPSK).view(float).astype("<i2").tobytes()
    loaded = read(parts, "s.iq", dtype="int16", values="iq", shape=(2, 1, 16))
    assert np.allclose(loaded.chips()[:, 0], 100 * QPSK)


def test_only_some_suffixes_state_a_type(read):
    samples = SIGNS.astype("<c8").tobytes()
    assert read(samples, "s.cf32", shape=SET.shape) == SET
    for name in ("s.bin", "s.raw", "s.dat"):
        with pytest.raises(ValueError, match="--dtype"):
            read(samples, name, shape=SET.shape)


@pytest.mark.parametrize("size", [0.7, 0.7071, 0.1, 0.2, 13.3, 0.002])
def test_our_samples_are_never_taken_for_text(here, size):
    for chips in (size * QPSK, np.full((1, 4), 0.7 + 0.7j)):
        qcss.save("s.cf32", from_chips(chips, flock=1))
        assert np.allclose(qcss.load("s.cf32", shape=(len(chips), 1, chips.shape[1]))[0], chips[0])


def recording(frames, width):
    with wave.open(stream := io.BytesIO(), "wb") as file:
        file.setparams((frames.shape[1], width, 8000, 0, "NONE", ""))
        offset = 128 * (width == 1)
        file.writeframes(
            b"".join(
                (x + offset).to_bytes(width, "little", signed=width > 1)
                for x in frames.ravel().tolist()
            )
        )
    return stream.getvalue()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_each_channel_of_a_wav_is_a_sequence(read, width):
    size = 100 ** min(width, 3)
    assert np.array_equal(read(recording(size * SIGNS.T, width), flock=1), size * SIGNS[:, None])


def test_a_wav_may_be_a_stream_of_parts_or_of_floats(read):
    parts = QPSK.reshape(-1, 1).view(float).astype(int)
    assert np.allclose(read(recording(parts, 2), values="iq", shape=(2, 1, 16)), QPSK[:, None])
    fields = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 8000, 32000, 4, 32, 22, 32, 0, 3)
    chunks = ((b"LIST", b"odd"), (b"fmt ", fields), (b"data", SIGNS.astype("<f4").tobytes()))
    body = b"".join(n + struct.pack("<I", len(x)) + x + bytes(len(x) % 2) for n, x in chunks)
    assert read(b"RIFF\0\0\0\0WAVE" + body, shape=SET.shape) == SET


def test_a_bad_wav_is_named(read):
    whole = recording(SIGNS.T, 2)
    for size in range(12, len(whole), 5):
        with pytest.raises(ValueError, match="truncated WAV"):
            read(whole[:size], flock=1)
    with pytest.raises(ValueError, match="compressed"):
        read(whole[:20] + b"\x07" + whole[21:], flock=1)


def sidecar(here, datatype, **fields):
    fields = {f"core:{name}": value for name, value in fields.items()}
    captures = [{"core:sample_start": 0, "core:header_bytes": fields.pop("core:header_bytes", 0)}]
    document = {"global": {"core:datatype": datatype, **fields}, "captures": captures}
    (here / "s.sigmf-meta").write_text(json.dumps(document))


@pytest.mark.parametrize(
    ("datatype", "dtype"),
    [("cf32_le", "<f4"), ("cf64_be", ">f8"), ("ci16_le", "<i2"), ("ci8", "i1")],
)
def test_sigmf_by_either_of_its_files(read, here, datatype, dtype):
    sidecar(here, datatype)
    loaded = read(QPSK.view(float).astype(dtype).tobytes(), "s.sigmf-data", shape=(2, 1, 16))
    assert np.array_equal(loaded.chips()[:, 0], QPSK)
    assert qcss.load("s.sigmf-meta", shape=(2, 1, 16)) == loaded


def test_sigmf_with_channels_and_bytes_that_are_no_samples(read, here):
    sidecar(here, "ri8", num_channels=4, dataset="s.bin", header_bytes=3, trailing_bytes=1)
    assert read(b"abc" + SIGNS.T.astype("i1").tobytes() + b"z", "s.bin", flock=1) == SET
    assert qcss.load("s.sigmf-meta", flock=1) == SET


@pytest.mark.parametrize(
    ("datatype", "fields", "message"),
    [
        ("cf32", {}, "not one of SigMF's"),
        (None, {}, "not JSON with a global core:datatype"),
        ("cf64_le", {}, "truncated"),
        ("ri8", {"dataset": "../s.sigmf-data"}, "not a file beside it"),
        ("cu8", {}, "unsigned"),
    ],
)
def test_bad_sigmf(here, datatype, fields, message):
    sidecar(here, datatype, **fields)
    (here / "s.sigmf-data").write_bytes(bytes(range(8)))
    with pytest.raises(ValueError, match=message):
        qcss.load("s.sigmf-meta", shape=(1, 1, 4))


UNEQUAL = [[[1, -1, 1], [1, 1, -1], [1, 1, 0], [1, 1, 0]]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 -1 1\n1 1 -1\n1 1\n1 1\n", {}),
        ("0,1,0\n0,0,1\n0,0,\n0,0,\n", {"q": 2}),
        ("1,1,1,1\n-1,1,1,1\n1,-1,,\n", {"layout": "columns"}),
        ("0 180 0\n0 0 180\n0 0\n0 0\n", {"values": "degrees"}),
        ("+-+\n++-\n++\n++\n", {}),
        ("010\n001\n00\n00\n", {"q": 2}),
        ("x = {[1 -1 1], [1 1 -1], [1 1], [1 1]};", {}),
        ('{"x": [[1, -1, 1], [1, 1, -1], [1, 1], [1, 1]]}', {}),
        ('{"x": ["+-+", "++-", "++", "++"]}', {}),
        ('{"a": [[0, 1, 0], [0, 0, 1]], "b": [[0, 0], [0, 0]]}', {"q": 2, "variable": ["a", "b"]}),
    ],
)
def test_pad_adds_chips_of_zero(read, content, options):
    loaded = read(content, pad=True, shape=(1, 4, 3), **options)
    assert np.allclose(loaded, UNEQUAL)
    assert qcss.verify(loaded).is_perfect
    with pytest.raises(ValueError, match="--pad|ragged|missing"):
        read(content, shape=(1, 4, 3), **options)


def test_pad_for_cells(here):
    cells = np.empty(4, object)
    cells[:] = [np.trim_zeros(np.array(row)) for row in UNEQUAL[0]]
    pytest.importorskip("scipy.io").savemat("s.mat", {"c": cells})
    assert qcss.load("s.mat", pad=True, flock=4).chips().tolist() == UNEQUAL


def test_pad_fills_no_hole_and_no_whole_column(read):
    with pytest.raises(ValueError, match="not at the end"):
        read("1,,1\n1,1,-1\n", pad=True, flock=2)
    with pytest.raises(ValueError, match="was expected"):
        read("1 -1 1\n1 1\n", pad=True, shape=(1, 2, 4))
