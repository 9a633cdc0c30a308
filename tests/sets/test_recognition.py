"""Chips that are roots of unity, nearly so, or so times a scale; and what arrays may look like."""

import copy
import math
import pickle

import numpy as np
import pytest
from helpers import findings, from_chips, from_phases, random_chips

import qcss
from qcss import reference

PAPER = qcss.florentine_qcss(6)


def zadoff_chu(root, n):
    """As people compute it, without reducing the angle."""
    t = np.arange(n)
    return np.exp(-1j * np.pi * root * t * (t + n % 2) / n)


@pytest.mark.parametrize(
    ("n", "roots"),
    [(139, range(1, 139)), (839, [129, 838]), (1024, [1023]), (4093, [4091]), (6000, [5999])],
)
def test_zadoff_chu_sequences_are_perfect(n, roots):
    for root in roots:
        s = from_chips(np.roll(zadoff_chu(root, n), root % 2))
        assert s.q == (n if n % 2 else 2 * n)
    report = qcss.verify(s, periodic=True)
    assert (report.is_perfect, report.exact, 0 < report.snapped < 1e-7) == (True, True, True)


def test_single_precision_zadoff_chu():
    assert from_chips(zadoff_chu(25, 1193).astype(np.complex64)).q == 1193


@pytest.mark.parametrize("n", [139, 839, 4093, 30011])
def test_a_real_error_shows_and_names_its_alphabet(n):
    chips = zadoff_chu(25, n)
    chips[n // 2] *= np.exp(1e-5j)
    report = qcss.verify(chips, periodic=True)
    assert (report.is_perfect, report.exact) == (False, False)
    assert report.delta_max == pytest.approx(2e-5, rel=0.01)
    assert (f"q={n} snaps" in report.source) == (n < 30000)


def test_rounded_chips_name_their_alphabet_and_random_ones_none():
    assert "q=139 snaps" in from_chips(zadoff_chu(25, 139).round(4)).construction
    assert "q=6 snaps" in from_chips((PAPER.chips() / 6).round(4)).construction
    assert "snaps" not in from_chips(np.exp(1j * random_chips((3, 2, 20)).real)).construction


@pytest.mark.parametrize("scale", [1 / 6, 3, 1e-100, 0.5 * np.exp(0.3j)])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_scaled_roots_take_the_exact_path(scale, dtype):
    if dtype == np.complex64 and abs(scale) < 1e-30:
        scale = 1e-20
    chips, gain = (PAPER.chips() * scale).astype(dtype), abs(scale) ** 2
    s = from_chips(chips)
    assert np.array_equal(s, chips)
    report = qcss.verify(s, max_delta=6 * gain, shift_peaks=True)
    assert (report.exact, report.q, report.witness) == (True, 6, qcss.verify(PAPER).witness)
    assert (report.within(6 * gain), report.within(5.999 * gain)) == (True, False)
    assert (report.scale, report.shift_peaks.max() / gain) == pytest.approx((abs(scale), 6))
    perfect = qcss.verify(s[[0, 1, 2, 3, 4, 5]])
    assert (perfect.delta_max, perfect.tolerance, perfect.is_ccc) == (0, 0, True)


def test_q_snaps_scaled_chips_too():
    report = qcss.verify(from_chips((PAPER.ccc(0).chips() / 6).round(3), q=6))
    assert (report.is_ccc, report.exact) == (True, True)
    with pytest.raises(ValueError, match="q = 2, not 0j"):
        from_chips([1, 0, -1], q=2)


def test_half_precision_has_its_own_tolerance():
    chips = random_chips((2, 2, 50)).real
    half, true = qcss.verify(chips.astype(np.float16)), qcss.verify(chips)
    assert 1e-4 < abs(half.delta_max - true.delta_max) < half.tolerance


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_plain_values_get_no_slack_from_a_narrow_type(dtype):
    chips = np.zeros(2000, dtype)
    chips[0], chips[-1] = 64, 0.5**10
    assert not qcss.verify(chips).is_perfect


def test_snapped_survives_copies_and_pickles():
    s = from_chips(PAPER.chips(np.complex64))
    for part in (copy.copy(s[:5]), copy.deepcopy(s[:5]), pickle.loads(pickle.dumps(s[3])), s[[4]]):
        assert qcss.verify(part).snapped == qcss.verify(s).snapped > 0


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
@pytest.mark.parametrize("weights", [1, [1, 1, 1, 1, 1, 0], np.arange(1, 13)[:, None, None]])
@pytest.mark.parametrize("count", [6, 12])
def test_the_reference_agrees_on_scales_and_energies(scale, weights, count):
    chips = (PAPER[:12].chips() * scale * weights)[:count]
    ours, plain = qcss.verify(chips), reference.verify(chips)
    close = {"rel": 1e-9, "abs": 1e-9 * scale**2}
    assert findings(ours)[:3] == pytest.approx(findings(plain)[:3], **close)
    assert (ours.is_perfect, ours.is_ccc) == (plain.is_perfect, plain.is_ccc)
    assert (ours.bound is None) == (plain.bound is None)
    assert (ours.bound or 0) == pytest.approx(plain.bound or 0, **close)
    assert ours.rho == pytest.approx(plain.rho)


def test_signs_given_as_binary_phases_warn():
    with pytest.warns(qcss.AssumptionWarning, match="from_chips"):
        assert from_phases([1, -1, 1], 2).phases().tolist() == [[[1, 1, 1]]]
    assert from_phases([0, -1, 2], 2).phases().tolist() == [[[0, 1, 0]]]


def test_one_and_two_dimensions(lib):
    table = [[0, 0, 0, 1], [0, 0, 1, 0]]
    assert lib.SequenceSet.from_phases(table[0], 2).shape == (1, 1, 4)
    assert lib.SequenceSet.from_phases(table, 2, flock=1).shape == (2, 1, 4)
    signs = 1 - 2 * np.array(table)
    assert lib.verify(signs, flock=2).is_perfect
    assert lib.verify(signs[0]).delta_max == 1
    for array, flock, message in [
        (signs, None, "flock="),
        (signs, 3, "flock must divide"),
        (signs[None], 1, "flock must be the M"),
    ]:
        with pytest.raises(ValueError, match=message):
            lib.verify(array, flock=flock)


@pytest.mark.parametrize("bad", ["full", "", np.ones(3), [1], b"no"])
def test_flags_refuse_strings_and_arrays(lib, bad):
    s = lib.florentine_qcss(4)
    calls = {
        "periodic": [
            lambda: lib.correlation(s[0], s[1], bad),
            lambda: lib.correlation_counts(s[0], s[1], bad),
            lambda: lib.lags(4, bad),
            lambda: lib.welch_bound(8, 2, 2, bad),
            lambda: lib.verify(s, periodic=bad),
        ],
        "zero_zone": [lambda: lib.verify(s, zero_zone=bad)],
        "progress": [lambda: lib.verify(s, progress=bad)],
        "circular": [lambda: lib.is_florentine([[0, 1]], bad)],
        "low_papr": [lambda: lib.florentine_qcss(5, low_papr=bad)],
        "chips": [lambda: s[0].sequence(0, bad)],
    }
    for name, each in calls.items():
        for call in each:
            with pytest.raises(TypeError, match=f"{name} must be True or False"):
                call()


def test_flags_take_numbers_and_none():
    for value, count in [(1, 4), (np.True_, 4), (np.array(2.0), 4), (0, 7), (None, 7)]:
        assert len(qcss.lags(4, value)) == len(qcss.correlation([1] * 4, [1] * 4, value)) == count


def test_huge_numbers_do_not_overflow():
    assert qcss.verify(PAPER, max_delta=10**400).within(10**400)
    assert qcss.optimality_factor(36, 6, 6, 10**400) == math.inf
    with pytest.raises(ValueError, match="M must be at most"):
        qcss.welch_bound(10, 10**400, 10)


@pytest.mark.parametrize(
    "s",
    [
        PAPER,
        PAPER[1:],
        PAPER[::-1],
        qcss.prime_power_qcss(8),
        qcss.prime_power_qcss(5, short=True),
        qcss.hadamard_qcss(4),
    ],
    ids=repr,
)
def test_ccc_warns_exactly_when_it_is_none(s):
    for held in (s, from_phases(s.phases(), s.q), from_chips(s.chips(np.complex64) * 0.3)):
        for k in range(len(s) // s.shape[1]):
            if qcss.verify(s[k * s.shape[1] :][: s.shape[1]]).is_ccc:
                assert qcss.verify(held.ccc(k)).is_ccc
            else:
                with pytest.warns(qcss.AssumptionWarning, match="not a complete complementary"):
                    held.ccc(k)
