"""Round trips, the binary formats, JSON, and safe writing."""

import dataclasses
import io
import json
import os
import zipfile

import numpy as np
import pytest
from helpers import DATA, from_chips, from_phases, random_chips, random_phases
from hypothesis import given, settings
from hypothesis import strategies as st

import qcss
from qcss.io import formats

scipy_io = pytest.importorskip("scipy.io")
h5py = pytest.importorskip("h5py")
FORMATS = ("npz", "npy", "json", "csv", "tsv", "txt", "mat", "h")
SET = qcss.truncated_qcss(3)


@pytest.mark.parametrize("extension", FORMATS)
@settings(max_examples=40)
@given(
    st.tuples(*[st.integers(1, 4)] * 3),
    st.sampled_from([None, 1, 2, 12, 300, 70000]),
    st.booleans(),
)
def test_round_trips(tmp_path_factory, extension, shape, q, as_chips):
    s = from_phases(random_phases(shape, q), q) if q else from_chips(random_chips(shape) * 1e-7)
    path = tmp_path_factory.getbasetemp() / f"round.{extension}"
    qcss.save(path, s, "chips" if as_chips else None)
    assert qcss.load(path, q=q if extension == "npy" else None) == s


@pytest.mark.parametrize("extension", FORMATS)
def test_rectangles_round_trip(here, extension):
    for r in (
        qcss.florentine_rectangle(2),
        qcss.florentine_rectangle(300),
        qcss.Rectangle([[1, 0]]),
    ):
        qcss.save(f"r.{extension}", r)
        assert qcss.load_rectangle(f"r.{extension}") == r


@pytest.mark.parametrize("extension", [e for e in FORMATS if e not in ("npy", "h")])
def test_files_of_format_version_1_still_open(extension):
    saved = DATA / "format1"
    assert qcss.load(saved / f"phases.{extension}") == qcss.florentine_qcss(3)
    assert qcss.load(saved / f"chips.{extension}") == from_chips([[[0.5, 0.1 - 2j]], [[-1e-9j, 3]]])
    assert qcss.load_rectangle(saved / f"rectangle.{extension}") == qcss.florentine_rectangle(4)


@pytest.mark.parametrize("extension", FORMATS)
def test_a_truncated_file_is_refused_or_whole(here, extension):
    path = here / f"s.{extension}"
    qcss.save(path, SET)
    whole, refused = path.read_bytes(), 0
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        try:
            assert qcss.load(path, q=12) == SET
        except ValueError:
            refused += 1
    assert refused > len(whole) - 12


def test_large_sets_are_written_in_pieces(here, monkeypatch):
    s = qcss.florentine_qcss(42)
    monkeypatch.setattr("qcss.io.formats.matlab._SLAB", 1 << 20)
    for name in ("s.npz", "s.mat"):
        qcss.save(name, s)
        assert qcss.load(name) == s
    assert np.array_equal(scipy_io.loadmat("s.mat")["phases"], s.phases())
    assert np.array_equal(np.load("s.npz", allow_pickle=False)["phases"], s.phases())
    with pytest.raises(qcss.TooLargeError, match="s.rectangle"):
        qcss.save("huge.npz", qcss.florentine_qcss(255255))


def test_raw_samples(here):
    qcss.save("s.cf32", SET)
    assert np.array_equal(np.fromfile("s.cf32", "<c8"), SET.chips(np.complex64).ravel())


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failed_save_leaves_the_old_file(here, monkeypatch, failure):
    qcss.save("s.npz", SET)

    def failing(stream, payload):
        stream.write(b"half")
        raise failure

    broken = dataclasses.replace(formats.WRITABLE["npz"], write=failing)
    monkeypatch.setitem(formats.WRITABLE, "npz", broken)
    with pytest.raises(failure):
        qcss.save("s.npz", qcss.florentine_qcss(5), format="npz")
    assert os.listdir() == ["s.npz"]
    assert qcss.load("s.npz") == SET


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_saving_keeps_links_and_modes(here):
    (here / "real.npz").touch(0o600)
    (here / "link.npz").symlink_to("real.npz")
    qcss.save("link.npz", SET)
    assert (qcss.load("real.npz"), (here / "real.npz").stat().st_mode & 0o777) == (SET, 0o600)


@pytest.mark.parametrize("extension", ["csv", "h"])
def test_names_stay_inert(here, extension):
    qcss.save(f"s.{extension}", SET, name='=cmd(),"x" */\n#include <evil>')
    text = (here / f"s.{extension}").read_text()
    assert "_cmd____x______include__evil_" in text
    assert "<evil>" not in text


def test_newer_versions_and_huge_sizes_are_refused(here):
    header = {
        "format_version": 2,
        "kind": "phases",
        "q": 2,
        "shape": [1, 1, 2],
        "phases": [[[0, 1]]],
    }
    np.savez("new.npz", **header)
    (here / "new.json").write_text(json.dumps(header))
    (here / "new.txt").write_text("# qcss format_version=2 novelty=1\n0 1\n")
    for name in ("new.npz", "new.json", "new.txt"):
        with pytest.raises(ValueError, match="format version 2.*upgrade"):
            qcss.load(name)
    np.lib.format.write_array_header_1_0(
        start := io.BytesIO(), {"descr": "|u1", "fortran_order": False, "shape": (10**6,) * 3}
    )
    (here / "huge.npy").write_bytes(start.getvalue())
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("a.npy", start.getvalue())
    with h5py.File("huge.mat", "w") as file:
        file.create_dataset("a", (10**6,) * 3, "u1", chunks=(8, 8, 8))
    for name in ("huge.npy", "huge.npz", "huge.mat"):
        with pytest.raises(ValueError, match="the limit is"):
            qcss.load(name)


def test_pickles_are_never_loaded(here):
    class Trap:
        def __reduce__(self):
            return os.mkdir, ("sprung",)

    np.save("trap.npy", np.array([Trap(), Trap()]))
    np.savez("trap.npz", a=np.array([Trap(), Trap()]))
    for name in ("trap.npy", "trap.npz"):
        with pytest.raises(ValueError, match="never loads"):
            qcss.load(name)
    assert not (here / "sprung").exists()


def test_foreign_numpy_files(here):
    np.save("f.npy", np.asfortranarray(SET.phases().astype(">i2")))
    np.savez_compressed("c.npz", codes=SET.phases(), q=12)
    assert qcss.load("f.npy", q=12, layout="KMN") == qcss.load("c.npz", layout="KMN") == SET
    with pytest.raises(ValueError, match="states q = 12"):
        qcss.load("c.npz", q=13)


def test_matlab_files(here):
    variables = {
        "W": SET.chips().transpose(1, 2, 0),
        "P": SET.phases().astype(float),
        "note": "hello",
        "n": 3,
    }
    cells = np.empty(len(SET), object)
    cells[:] = list(SET.chips())
    scipy_io.savemat("old.mat", variables | {"C": cells}, do_compression=True)
    with h5py.File("new.mat", "w", userblock_size=512) as file:
        file["W"] = variables["W"].T.copy().view([("real", "f8"), ("imag", "f8")])
        file["P"] = variables["P"].T
        parts = [file.create_dataset(f"#refs#/{k}", data=p.T) for k, p in enumerate(variables["P"])]
        file.create_dataset("C", data=[[part.ref] for part in parts], dtype=h5py.ref_dtype)
    for name in ("old.mat", "new.mat"):
        with pytest.raises(ValueError, match="'W'.*--variable"):
            qcss.load(name)
        assert qcss.load(name, variable="W", layout="MNK") == SET
        assert qcss.load(name, variable="P", q=12, layout="KMN") == SET
        assert qcss.load(name, variable="C", q=12, layout="rows") == SET


def test_a_missing_extra_names_its_command(here, monkeypatch):
    monkeypatch.setitem(__import__("sys").modules, "scipy.io", None)
    with pytest.raises(ImportError, match=r'pip install "qcss\[mat\]"'):
        qcss.save("s.mat", SET)
    assert os.listdir() == []


@pytest.mark.parametrize(
    "document",
    [
        [[1, 1], [1, -1]],
        {"pair": [[1.0, 1], [1, -1]], "by": "me"},
        ["++", "+-"],
        {"q": 2, "codes": [["00", "01"]]},
        [["1", "1+0j"], ["(1)", "-1"]],
    ],
)
def test_foreign_json(here, document):
    (here / "s.json").write_text(json.dumps(document), "utf-16")
    assert qcss.load("s.json", flock=2).chips().tolist() == [[[1, 1], [1, -1]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[1, -1], [1]]", "ragged"),
        ("[1, NaN]", "finite"),
        ("[1,\n x]", "line 2, column 2"),
        ("[" * 10**5, "deep"),
        ("[1, null]", "numbers"),
        ('{"a": [1, -1], "a": [1, 1]}', "twice"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_json(here, text, message):
    (here / "s.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        qcss.load("s.json")


def test_the_papers_table_iii_as_printed():
    assert qcss.load(DATA / "table3_ccc.txt", q=10) == qcss.florentine_qcss(10)[20:40]


def test_public_sets(public):
    for size, peaks in ((32, (5, 9)), (128, (19, 23))):
        path = public / f"ieee80211ad_GaGb_{size}.csv"
        v = qcss.verify(qcss.load(path, flock=1))
        assert (v.delta_auto, v.delta_cross) == peaks
        assert qcss.verify(qcss.load(path, flock=2)).delta_max == 0
    for name in ("binary_26", "quaternary_5", "quaternary_13"):
        v = qcss.verify(qcss.load(public / f"golay_{name}.txt", flock=2))
        assert (v.shape[:2], v.delta_max, v.exact) == ((1, 2), 0, True)
    for n in (7, 101):
        with pytest.raises(ValueError, match="--layout"):
            qcss.load(public / f"cm_cc_{n}.mat", variable="W")
        with pytest.warns(qcss.AssumptionWarning, match="--flock"):
            v = qcss.verify(qcss.load(public / f"cm_cc_{n}.mat", variable="W", layout="columns"))
        assert (v.shape[2], v.delta_max < 1e-13, v.exact, v.is_perfect) == (n, True, False, True)


def test_public_rectangles(public):
    found = [qcss.load_rectangle(path) for path in public.glob("result-7-*.txt")]
    assert [(len(r), qcss.is_florentine(r), qcss.is_florentine(r, True)) for r in found] == [
        (7, True, False)
    ] * 3
    circular = qcss.load_rectangle(public / "CFR_5_25.json")
    assert (circular.shape, qcss.is_florentine(circular, circular=True)) == ((5, 25), True)
