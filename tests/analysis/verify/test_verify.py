import json
import math

import numpy as np
import pytest
from helpers import (
    METHODS,
    assert_same_findings,
    brute_force_delta,
    disguised,
    findings,
    from_chips,
    from_phases,
    golay_ccc,
    gold_codes,
    moduli_at,
    random_chips,
    random_phases,
)
from hypothesis import given
from hypothesis import strategies as st

import qcss
from qcss import reference
from qcss._native import histograms, patterns
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import by_transform, costs
from qcss.analysis.verify.blocks import Block
from qcss.analysis.verify.estimates import Estimator
from qcss.sets.form import Form

shapes = st.tuples(st.integers(1, 11), st.integers(1, 5), st.integers(1, 20))
zones = st.none() | st.integers(1, 12)
seeds = st.integers(0, 1000)
EXTRAS = {"zero_zone": True, "pair_peaks": True, "shift_peaks": True}


def check_all_methods(sets, phases, q, periodic, zone):
    expected = reference.verify(
        reference.SequenceSet.from_phases(phases, q), periodic, zone, **EXTRAS
    )
    reports = [qcss.verify(s, periodic, zone, m, **EXTRAS) for s in sets for m in METHODS]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "LARGEST_LINES", 0)  # sets this small would never reach the tiles
        reports.append(qcss.verify(sets[0], periodic, zone, "dense", **EXTRAS))
    assert len(set(map(findings, reports))) == 1
    assert_same_findings(reports[0], expected)
    for v in reports:
        assert (v.exact, v.is_ccc, v.zero_zone) == (True, expected.is_ccc, expected.zero_zone)
        assert (v.bound, v.rho) == pytest.approx((expected.bound, expected.rho))
        np.testing.assert_allclose(v.pair_peaks, expected.pair_peaks, atol=1e-10)
        np.testing.assert_allclose(v.shift_peaks, expected.shift_peaks, atol=1e-10)


@given(shapes, st.sampled_from([1, 2, 3, 4, 5, 6, 8, 30, 256, 300]), st.booleans(), zones, seeds)
def test_random_phases(shape, q, periodic, zone, seed):
    phases = random_phases(shape, q, seed)
    check_all_methods([from_phases(phases, q)], phases, q, periodic, zone)


SMALL = [
    qcss.florentine_qcss(6),
    qcss.florentine_qcss(5),
    qcss.simplex_qcss(4),
    qcss.truncated_qcss(3),
    qcss.prime_power_qcss(4, small_alphabet=True),
    qcss.prime_power_qcss(5, short=True),
    qcss.prime_power_qcss(5),
    qcss.hopping_qcss(7),
]


@given(
    st.sampled_from(SMALL),
    st.integers(0, 11),
    st.sampled_from([1, 2, 5, 7, -1, -3]),
    st.booleans(),
    zones,
)
def test_slices_of_families_lazy_and_raw(family, start, step, periodic, zone):
    s = family[start::step][:14]
    check_all_methods([s, from_phases(s.phases(), s.q)], s.phases(), s.q, periodic, zone)


@given(
    st.sampled_from(SMALL),
    st.sampled_from(["chip", "column", "copy", "swap"]),
    st.booleans(),
    zones,
    seeds,
)
def test_damaged_families(family, damage, periodic, zone, seed):
    phases = disguised(family, seed)[:14]
    k, s, t = np.random.default_rng(seed).integers(phases.shape)
    if damage == "chip":
        phases[k, s, t] += 1
    elif damage == "column":
        phases[k, :, t] += 1
    elif damage == "copy":
        phases[k] = phases[k - 1]
    else:
        phases[k, :, t] = phases[k, :, t - 1]
    check_all_methods([from_phases(phases, family.q)], phases, family.q, periodic, zone)


@given(shapes, st.booleans(), st.booleans(), zones, seeds)
def test_unquantised_chips(shape, real, periodic, zone, seed):
    chips = random_chips(shape, seed).real if real else random_chips(shape, seed)
    v, expected = qcss.verify(chips, periodic, zone), reference.verify(chips, periodic, zone)
    assert findings(v)[:3] == pytest.approx(findings(expected)[:3], abs=v.tolerance)
    assert (v.witness, v.exact) == (expected.witness, False)


@pytest.mark.parametrize("engine", ["short", "single", "double", "bits", "pairs"])
@pytest.mark.parametrize("wrap", [0, 1, -1])
@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (17, 1, 7), (9, 33, 1), (19, 3, 13), (5, 70, 9), (3, 2, 150), (2, 1, 677)]
)
def test_each_estimator_stays_within_its_error_bound(engine, wrap, shape):
    check_error_bound(engine, Shifts.of(shape[2], wrap), shape)


@pytest.mark.parametrize("engine", ["short", "single", "double", "pairs"])
@pytest.mark.parametrize("wrap", [0, 1, -1])
def test_each_estimator_in_a_doppler_bin(engine, wrap):
    check_error_bound(engine, Shifts.of(12, wrap)._replace(bin=-5), (11, 3, 12))


@pytest.mark.parametrize("engine", ["single", "double"])
@pytest.mark.parametrize(
    "n",
    [7, 11, 13, 17, 19, 23, 29, 31, 49, 121, 2 * 7 * 11, 11 * 13, 11 * 31, 3 * 13 * 31, 20 * 31],
)
def test_periodic_lengths_with_odd_factors_need_no_padding(engine, n):
    assert Estimator(Shifts.of(n, 1), 2, 7, 2 * n, False).size == n
    check_error_bound(engine, Shifts.of(n, 1), (3, 2, n))


@pytest.mark.parametrize("q", [2, 4, 8])
@pytest.mark.parametrize(("flock", "n"), [(1, 64), (2, 30), (3, 100), (64, 32), (1000, 2)])
def test_the_largest_spectra_do_not_overflow_16_bits(flock, n, q):
    # Constant codes put all their energy into one frequency. At 45 degrees, its parts add up most.
    phases = np.uint8([1, 7, 1, 3] if q == 8 else [0, 0, 1, 0])
    block = Block(np.arange(4), np.zeros((4, flock, n), np.uint8) + phases[:, None, None])
    estimator = Estimator(Shifts.of(n), flock, q, flock * n, q == 2, "short")
    peaks = np.sqrt(estimator.peaks(block, block)[np.triu_indices(4, 1)])
    assert np.abs(peaks - flock * n).max() <= estimator.error


def check_error_bound(engine, shifts, shape):
    count, flock, n = shape
    for q in (2, 4) if engine == "bits" else (2, 300, 70000):
        s, upper = from_phases(random_phases(shape, q), q), np.triu_indices(count)
        chips, expected = s.chips(), np.zeros((count, count))
        for i, j in zip(*upper):
            is_main_peak = (shifts.values() == 0) & (i == j and not shifts.bin)
            expected[i, j] = moduli_at(shifts, chips[i], chips[j])[~is_main_peak].max(initial=0)
        estimator = Estimator(shifts, flock, q, flock * n, q == 2 and not shifts.bin, engine)
        block = Block(np.arange(count), s.phases())
        errors = np.sqrt(estimator.peaks(block, block)[upper]) - expected[upper]
        assert np.abs(errors).max() <= estimator.error + 1e-12
        if count > 1:
            peaks = estimator.peaks(block.part(slice(1)), block.part(slice(1, None)))
            assert np.abs(np.sqrt(peaks) - expected[:1, 1:]).max() <= estimator.error + 1e-12


@pytest.mark.parametrize(
    ("shape", "q"), [((200, 30, 30), 30), ((203, 32, 20), 2), ((300, 16, 16), 4)]
)
@pytest.mark.parametrize("is_crowded", [False, True])
def test_16_bit_spectra_change_no_result(shape, q, is_crowded, monkeypatch):
    phases = random_phases(shape, q)
    if is_crowded:
        phases[20:] = phases[20]
    s = from_phases(phases, q)
    monkeypatch.setattr(Estimator, "quickest", lambda self, _: self.using("short"))
    rough = qcss.verify(s, method="dense")
    monkeypatch.setattr(Estimator, "quickest", lambda self, _: self.using("double"))
    assert rough == qcss.verify(s, method="dense")


@pytest.mark.parametrize(
    ("shape", "q", "options"),
    [
        ((100, 65, 33), 8, {}),
        ((50, 1, 1023), 2, {"periodic": True}),
        ((43, 1, 961), 2, {"odd": True}),
        ((70, 3, 200), 5, {"doppler": 2}),
    ],
)
def test_one_sweep_on_any_threads_finds_what_jobs_find(shape, q, options, monkeypatch):
    phases, sweeps, real = random_phases(shape, q), [], by_transform._in_one_sweep
    phases[-1, :, 3:] = phases[-9, :, :-3]
    s = from_phases(phases, q)
    monkeypatch.setattr(costs, "WORTH_SHARING_NS", 0)
    monkeypatch.setattr(costs, "LARGEST_LINES", 0)
    monkeypatch.setattr(by_transform, "_in_one_sweep", lambda *a: sweeps.append(a) or real(*a))
    reports = [qcss.verify(s, workers=workers, **options) for workers in (1, 2, 5)]
    assert len(sweeps) >= 3
    assert reports[0].witness[:2] == (len(s) - 9, len(s) - 1)
    monkeypatch.setattr(costs, "ONE_SWEEP_NS", 0)
    assert reports == [qcss.verify(s, **options)] * 3


@pytest.mark.parametrize("engine", ["short", "single", "double"])
@pytest.mark.parametrize("q", [2, 5])
def test_threads_that_share_tiles_fill_every_pair(engine, q):
    block = Block(np.arange(37), from_phases(random_phases((37, 3, 20), q), q).phases())
    estimator = Estimator(Shifts.of(20), 3, q, 60, q == 2, engine)
    assert np.array_equal(estimator.peaks(block, block, threads=3), estimator.peaks(block, block))


@pytest.mark.parametrize(
    ("shape", "q"), [((700, 3, 9), 5), ((600, 32, 4), 2), ((530, 40, 3), 4), ((70, 2, 300), 2)]
)
def test_many_blocks(shape, q):
    s = from_phases(random_phases(shape, q), q)
    reports = [qcss.verify(s, workers=w, pair_peaks=True) for w in (1, 2, 5)]
    assert reports[0] == reports[1] == reports[2]
    assert reports[0].delta_max == pytest.approx(brute_force_delta(s.chips()))
    i, j, tau = reports[0].witness
    assert abs(qcss.correlation(s[i], s[j])[tau + shape[2] - 1]) == pytest.approx(
        reports[0].delta_max
    )
    assert reports[0].pair_peaks[j, i] == pytest.approx(reports[0].delta_max)


def test_the_witness_points_at_the_damage():
    phases = disguised(qcss.florentine_qcss(22))
    assert findings(qcss.verify(from_phases(phases, 22)))[:3] == (22.0, 0.0, 22.0)
    phases[[77, 400], [0, 9], [3, 21]] += 5
    v = qcss.verify(from_phases(phases, 22))
    assert (v.method, v.irregular_codes) == ("structure", (77, 400))
    assert v.delta_max > 22
    assert {77, 400} & set(v.witness[:2])
    assert findings(v) == findings(qcss.verify(from_phases(phases, 22), method="dense"))


@pytest.mark.parametrize("damage", ["none", "column", "copy"])
def test_lead_rows_that_patterns_share_are_compared_once(damage, monkeypatch):
    phases, calls, overlaps = disguised(qcss.florentine_qcss(22)), [], histograms.row_overlaps
    if damage == "column":
        phases[300, :, 4] += 1
    elif damage == "copy":
        phases[301] = phases[300] + 1
    monkeypatch.setattr(histograms, "row_overlaps", lambda *a: calls.append(1) or overlaps(*a))
    s = from_phases(phases, 22)
    assert findings(qcss.verify(s, zone=1)) == findings(qcss.verify(s, zone=1, method="dense"))
    assert calls
    assert qcss.verify(s, zone=1).is_perfect == (damage == "none")


def test_colliding_column_hashes_change_nothing(monkeypatch):
    s = from_phases(disguised(qcss.florentine_qcss(6)), 6)
    expected = findings(qcss.verify(s))
    real = patterns.hash_columns
    monkeypatch.setattr(patterns, "hash_columns", lambda *a: real(*a) % np.uint32(3))
    assert findings(qcss.verify(s, method="structure")) == expected


def test_one_double_meeting_among_many_rows_is_found():
    rows = np.array(qcss.florentine_rectangle(43)[:9], np.uint8)
    rows[8, [20, 21]] = rows[8, [21, 20]]
    s = qcss.SequenceSet(Form("swapped", rows, 43, 43, 43))
    assert qcss.verify(s).delta_max == pytest.approx(brute_force_delta(s.chips()))
    assert qcss.verify(s).delta_max > 43


def test_a_periodic_slice_in_a_large_alphabet():
    v = qcss.verify(qcss.florentine_qcss(10000)[::7], periodic=True)
    assert (v.delta_max, v.witness, v.method) == (20000, (0, 5000, 2500), "formula")


def test_a_lazy_set_is_not_taken_on_trust():
    rows = np.array([[0, 1, 2, 3], [1, 2, 3, 0]], np.uint8)
    assert qcss.verify(qcss.SequenceSet(Form("bad rows", rows, 4, 4, 4))).delta_max == 12
    skew = (np.zeros((4, 4), np.uint8),)
    with pytest.raises(ValueError, match="not orthogonal"):
        qcss.verify(qcss.SequenceSet(Form("bad matrix", rows, 4, 4, 2, skew)))


@pytest.mark.parametrize("q", [2, 4, 8, 10])
def test_a_large_golay_ccc_and_its_damaged_twin(q):
    phases = golay_ccc(5, 9, q)
    assert qcss.verify(from_phases(phases, q), method="dense").is_ccc
    phases[20, 3, 0] += 1
    v = qcss.verify(from_phases(phases, q), method="dense")
    assert v.delta_max == pytest.approx(2 * math.sin(math.pi / q), rel=1e-15)
    assert 20 in v.witness[:2]


@pytest.mark.parametrize("n", [12, 13, 16])
def test_many_ties_without_the_structure(n):
    s = from_phases(disguised(qcss.florentine_qcss(n)), n)
    assert findings(qcss.verify(s, method="dense")) == findings(qcss.verify(s, method="structure"))


def test_gold_and_zadoff_chu_families():
    assert qcss.verify(from_phases(gold_codes(5), 2, flock=1), periodic=True).delta_max == 9
    root, t = np.ogrid[1:61, :61]
    report = qcss.verify(from_phases((root * (t * (t + 1) // 2))[:, None], 61), periodic=True)
    assert (report.delta_auto, report.delta_cross) == (0, math.sqrt(61))


@pytest.mark.parametrize("method", ["auto", "dense", "direct"])
def test_early_exit(method):
    s = from_phases(random_phases((600, 2, 8), 4), 4)
    early, full = qcss.verify(s, method=method, max_delta=5), qcss.verify(s)
    assert not early.complete
    assert not early.within(5)
    assert not early.within(1000)
    assert 5 < early.delta_max <= full.delta_max
    assert "at least" in str(early)
    passed = qcss.verify(s, max_delta=full.delta_max)
    assert passed == full
    assert passed.within(full.delta_max)


def test_early_exit_from_the_structure():
    early = qcss.verify(qcss.florentine_qcss(400), max_delta=399)
    assert (early.delta_max, early.complete, early.within(399)) == (400, False, False)


@pytest.mark.parametrize("scale", [1e-140, 0.1, 3, 1e140])
def test_bounds_follow_the_energy(scale):
    s = qcss.florentine_qcss(6)
    v, exact = qcss.verify(s.chips() * scale), qcss.verify(s)
    assert (v.delta_max / scale**2, v.rho) == pytest.approx((6, exact.rho))
    assert qcss.verify(s.ccc(1).chips() * scale).is_ccc
    assert not v.is_perfect


def test_bounds_that_do_not_apply():
    chips = qcss.florentine_qcss(6).chips()
    tapered = qcss.verify(chips * [1, 1, 1, 1, 1, 0])
    assert tapered.bound == pytest.approx(qcss.welch_bound(36, 6, 6) * 5 / 6)
    chips[0] *= 2
    assert (qcss.verify(chips).bound, qcss.verify(chips).rho) == (None, None)
    assert not qcss.verify(np.zeros((2, 2, 2))).is_ccc


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_correlations_beyond_floats_are_refused(scale):
    with pytest.raises(ValueError, match="scale them"):
        qcss.verify(random_chips((3, 2, 5)) * scale)


def test_the_report_is_strict_json():
    v = qcss.verify(qcss.florentine_qcss(4).ccc(0), **EXTRAS)
    assert json.loads(json.dumps(v.to_dict(), allow_nan=False)) == v.to_dict()
    assert (v.to_dict()["shape"], v.to_dict()["rho"], v.zero_zone) == ([4, 4, 4], None, 4)
    assert "complete complementary" in v._repr_html_()


def test_bad_arguments():
    s = qcss.florentine_qcss(4)
    for bad in (
        {"method": "fast"},
        {"zone": 0},
        {"workers": 0},
        {"max_delta": math.nan},
        {"executor": 3},
    ):
        with pytest.raises((ValueError, TypeError), match=f"{next(iter(bad))} must"):
            qcss.verify(s, **bad)
    with pytest.raises(ValueError, match="from_phases"):
        qcss.verify(s.phases())
    with pytest.raises(ValueError, match="empty"):
        qcss.verify(s[:0])
    with pytest.raises(ValueError, match="needs integer phases"):
        qcss.verify(from_chips(random_chips((2, 2, 2))), method="direct")
    for options in ({"pair_peaks": True}, {"method": "dense"}):
        with pytest.raises(qcss.TooLargeError):
            qcss.verify(qcss.florentine_qcss(255255), **options)


def test_peaks_of_a_family_need_no_phases(monkeypatch):
    s = qcss.florentine_qcss(22)
    monkeypatch.delattr(Form, "factors")
    v = qcss.verify(s, pair_peaks=True, shift_peaks=True)
    assert np.array_equal(v.pair_peaks, 22 - 22 * np.kron(np.eye(22), np.ones((22, 22))))
    assert v.shift_peaks.tolist() == [22] * 21 + [0] + [22] * 21


def test_a_structure_that_would_crawl_is_left_to_transforms():
    assert (
        qcss.verify(from_phases(random_phases((3, 1, 30), 2), 2), method="structure").method
        == "structure"
    )
    long = from_phases(random_phases((3, 1, 38699), 2), 2)
    assert qcss.verify(long, method="structure").method == "dense"


def test_a_small_damaged_set_still_names_its_irregular_code():
    phases = qcss.florentine_qcss(6).phases()
    phases[7, 2, 3] += 1
    assert qcss.verify(from_phases(phases, 6)).irregular_codes == (7,)


@pytest.mark.parametrize("sign", [1, -1])
def test_large_chips_of_one_sign_are_scaled_before_they_are_squared(sign):
    chips = sign * 2.0**400 * np.array([[[3, 0, 1]], [[0, 2, 0]], [[1, 0, 0]]])
    assert qcss.verify(chips).delta_max == pytest.approx(6 * 2.0**800)


def test_an_excess_in_the_last_job_leaves_the_report_complete():
    v = qcss.verify(from_phases(random_phases((3, 2, 5), 5), 5), method="direct", max_delta=0.5)
    assert v.complete
