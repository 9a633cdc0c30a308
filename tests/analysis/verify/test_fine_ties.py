"""Crowds of ties in large alphabets."""

import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import findings, from_phases, random_phases

import qcss
from qcss.analysis.shifts import Shifts
from qcss.analysis.verify import exact_sums, ties
from qcss.analysis.verify.blocks import Block, all_pairs
from qcss.analysis.verify.estimates import Estimator
from qcss.analysis.verify.fine_ties import FineTies


def zadoff_chu(count, n):
    root, t = np.ogrid[1 : count + 1, :n]
    return (root * (t * (t + 1) // 2) % n)[:, None]


def alltop(count, n):
    slope, t = np.ogrid[:count, :n]
    return ((t**3 + slope * t) % n)[:, None]


def fine_ties_for(phases, q, wrap, top):
    _, flock, n = phases.shape
    return FineTies(Estimator(Shifts.of(n, wrap), flock, q, flock * n, False, "double"), top)


@pytest.mark.parametrize("damage", [None, (0, 0, 0), (39, 0, 17)])
@pytest.mark.parametrize("family", [zadoff_chu, alltop])
def test_families_full_of_ties_agree_with_integers(family, damage, monkeypatch):
    phases, calls, tied = family(40, 101), [], FineTies.tied
    if damage:
        phases[damage] += 1
    monkeypatch.setattr(FineTies, "tied", lambda *given: calls.append(1) or tied(*given))
    s = from_phases(phases, 101)
    found = qcss.verify(s, periodic=True)
    assert findings(found) == findings(qcss.verify(s, periodic=True, method="direct"))
    assert damage or (calls and found.delta_max == math.sqrt(101))


@pytest.mark.parametrize("wrap", [0, 1])
@pytest.mark.parametrize(("flock", "n", "q"), [(1, 37, 101), (3, 14, 839), (2, 50, 60000)])
def test_the_levels_add_up_to_the_correlation_within_the_error(flock, n, q, wrap):
    phases = random_phases((2, flock, n), q).astype(np.uint16)
    fine, block = fine_ties_for(phases, q, wrap, top=flock * n), Block(np.arange(2), phases)
    first, second, third = fine._levels(block, block)[:, 1]
    assert np.abs([first - first.round(), second - second.round()]).max() < 0.5
    step = 2**fine.bits
    parts = [
        (round(a) + (round(b) + Fraction(c)) / step) / step**2
        for a, b, c in zip(first, second, third)
    ]
    all_counts = qcss.correlation_counts(phases[0], phases[1], bool(wrap), q)
    for re, im, counts in zip(parts[::2], parts[1::2], all_counts):
        terms = exact_sums.Terms(np.flatnonzero(counts), counts[counts > 0], q)
        exact = Fraction(exact_sums.scaled_modulus(terms, 200), 1 << 200)
        assert abs(re * re + im * im - exact**2) <= 2 * exact * Fraction(fine.error)


def test_a_difference_that_doubles_cannot_see_is_no_tie():
    # Against all ones, codes 1 and 2 give 100, and code 3 gives 100 - 1.3e-18.
    q = 6000
    excess = [(3 - k - k % 2 * q // 2) % q for k in range(7) for _ in range(math.comb(6, k))]
    plain, turned = [0] * 100 + [0, 3000] * 32, [7] * 100 + [5, 3005] * 32
    phases = np.array([[0] * 164, plain, turned, [0] * 100 + excess], np.uint16)[..., None]
    left, right = Block(np.arange(1), phases[:1]), Block(np.arange(1, 4), phases[1:])
    fine, pairs = fine_ties_for(phases, q, 0, top=100), all_pairs(left, right, with_autos=False)
    assert fine.is_fine_enough
    tied = fine.tied(left, right, pairs, np.ones((3, 1), bool), (0, 0))
    assert tied.ravel().tolist() == [True, True, False]


def test_ties_near_a_rounding_step_are_counted_in_integers(monkeypatch):
    monkeypatch.setattr(ties, "sure_modulus", lambda *_: None)
    monkeypatch.delattr(FineTies, "tied")
    assert qcss.verify(from_phases(zadoff_chu(20, 61), 61), True).delta_max == math.sqrt(61)


def test_a_spread_over_a_rounding_step_gives_no_sure_modulus():
    terms = exact_sums.Terms(np.array([0, 1]), np.array([1, 1]), 4)
    assert exact_sums.sure_modulus(terms, 1e-18) == math.sqrt(2)
    assert exact_sums.sure_modulus(terms, 1e-16) is None


def test_small_or_long_correlations_are_not_fine_enough():
    assert not fine_ties_for(np.empty((1, 1, 101)), 101, 1, top=0.5).is_fine_enough
    assert not fine_ties_for(np.empty((1, 64, 100000)), 101, 1, top=300).is_fine_enough
