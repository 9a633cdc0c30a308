"""The method "dense" for small sets and for a few long codes."""

import pickle

import numpy as np
import pytest
from helpers import assert_same_findings, findings, from_phases, golay_ccc, moduli_at, random_phases
from hypothesis import given
from hypothesis import strategies as st

import qcss
from qcss import reference
from qcss._native import histograms
from qcss._native.line_peaks import Spectra
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_lines, costs, rounding

shapes = st.tuples(st.integers(1, 5), st.integers(1, 3), st.integers(1, 40))
alphabets = st.sampled_from([1, 2, 3, 4, 5, 6, 8, 300])
zones = st.none() | st.integers(1, 12)


@given(shapes, alphabets, st.booleans(), zones, st.integers(0, 1000))
def test_the_short_cut_gives_the_whole_report_of_the_usual_way(shape, q, periodic, zone, seed):
    phases = random_phases(shape, q, seed)
    quick = qcss.verify(from_phases(phases, q), periodic, zone)
    usual = qcss.verify(from_phases(phases, q), periodic, zone, "direct")
    of_the_method = {"method": quick.method, "irregular_codes": list(quick.irregular_codes)}
    assert quick.to_dict() == usual.to_dict() | of_the_method
    assert pickle.loads(pickle.dumps(quick)) == quick
    expected = reference.verify(reference.SequenceSet.from_phases(phases, q), periodic, zone)
    assert_same_findings(quick, expected)


@pytest.mark.parametrize(("wrap", "doppler_bin"), [(0, 0), (1, 0), (-1, 0), (0, -1), (1, 5)])
@pytest.mark.parametrize("q", [2, 300, 70000])
@pytest.mark.parametrize(("flock", "n"), [(1, 1), (2, 8), (3, 9), (2, 120), (1, 300), (2, 1031)])
def test_every_estimate_is_within_the_error_bound(flock, n, q, wrap, doppler_bin):
    phases = from_phases(random_phases((2, flock, n), q), q).phases()
    shifts = Shifts.of(n, wrap)._replace(bin=doppler_bin if n > 1 else 0)
    spectra = Spectra(phases, q, shifts)
    spectra.transform(0, spectra.sequences)
    _, (_, everything, left_out) = spectra.shortlists(0, 3, np.inf, 2 * n)
    expected = moduli_at(shifts, *np.exp(2j * np.pi / q * phases))
    assert left_out == -1
    assert [each[:3] for each in everything] == [(0, 1, tau) for tau in shifts.values()]
    errors = np.abs([each[3] for each in everything] - expected)
    assert errors.max() <= rounding.line_error(shifts, flock, flock * n)


@given(shapes, st.sampled_from([2, 4, 5]), st.booleans(), st.integers(1, 3), st.integers(1, 4))
def test_short_lists_on_several_threads_lose_no_witness(shape, q, periodic, capacity, workers):
    phases, shifts = random_phases(shape, q).astype(np.uint8), Shifts.of(shape[2], int(periodic))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "MOST_LINE_CANDIDATES", capacity)
        patch.setattr(costs, "WORTH_SHARING_NS", 0)
        patch.setattr(costs, "TINY_LINES", 0)
        found = qcss.verify(from_phases(phases, q), periodic, None, "dense", workers)
        # Binary ties need no list.
        assert q != 2 or by_lines.findings_of(phases, q, shifts, workers).complete
    expected = qcss.verify(from_phases(phases, q), periodic, method="direct")
    assert findings(found) == findings(expected)


@pytest.mark.parametrize("q", [2, 3, 4, 6])
@pytest.mark.parametrize("wrap", [0, 1, -1])
def test_whole_squares(q, wrap):
    phases, shifts = random_phases((2, 2, 700), q).astype(np.uint8), Shifts.of(700, wrap)
    powers = moduli_at(shifts, *np.exp(2j * np.pi / q * phases)) ** 2
    for tau, power in list(zip(shifts.values().tolist(), powers))[::23]:
        place = (0, 1, tau)
        assert histograms.largest_whole_square(phases, q, [place], shifts) == (round(power), place)


@pytest.mark.parametrize(("count", "q"), [(1, 2), (3, 2), (2, 4), (2, 11)])
def test_long_codes_agree_with_tiles(count, q, monkeypatch):
    s = from_phases(random_phases((count, 1, 70001), q), q)
    by_line = qcss.verify(s)
    monkeypatch.setattr(costs, "LARGEST_LINES", 0)
    assert qcss.verify(s) == by_line


@pytest.mark.parametrize(("length_bits", "q"), [(5, 2), (5, 8), (15, 2), (12, 8)])
def test_a_golay_pair_is_perfect_until_one_chip_changes(length_bits, q):
    phases = golay_ccc(1, length_bits, q)[:1]
    assert qcss.verify(from_phases(phases, q)).is_perfect
    phases[0, 1, 7] += 1
    assert not qcss.verify(from_phases(phases, q)).is_perfect


def test_long_work_with_a_limit_stops_early(monkeypatch):
    monkeypatch.setattr(costs, "LONG_WORK_NS", 0)
    s = from_phases(random_phases((40, 1, 16385), 2), 2)
    assert not qcss.verify(s, max_delta=1).complete
