"""The two ways of holding a user's phases."""

import pickle
import tracemalloc

import numpy as np
import pytest
from helpers import disguised, from_phases, random_phases

import qcss
from qcss.sets import from_arrays, stored
from qcss.sets.sequence_set import selection_of


@pytest.mark.parametrize("index", [slice(None), slice(3, 30, 4), slice(None, None, -1), [5, 2, 2]])
def test_patterns_and_a_plain_array_give_the_same_answers(index, monkeypatch):
    phases = disguised(qcss.florentine_qcss(12))[:40]
    phases[2, 3, 4] = (phases[2, 3, 4] + 1) % 12
    plain = from_phases(phases, 12)[index]
    monkeypatch.setattr(from_arrays, "_LARGEST_PLAIN_ARRAY", 0)
    shared = from_phases(phases, 12)[index]
    assert isinstance(selection_of(plain).source, stored.PhaseArray)
    assert isinstance(selection_of(shared).source, stored.Patterns)
    for s in (plain, shared, pickle.loads(pickle.dumps(plain))):
        assert np.array_equal(s.phases(), phases[index])
        assert np.array_equal(s[1].sequence(3), phases[index][1, 3])
    assert qcss.verify(plain, method="structure") == qcss.verify(shared, method="structure")
    assert qcss.papr(plain) == qcss.papr(shared)


@pytest.mark.parametrize("count", [3, 20000])
@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"])
@pytest.mark.parametrize("q", [5, 200, 256, 300, 70000])
def test_one_value_out_of_range_is_reduced(count, dtype, q):
    limits = np.iinfo(dtype)
    for odd in (0, q, 256 + 3, 2**32 + 1, -1, limits.min, limits.max):
        if limits.min <= odd <= limits.max:
            phases = np.ones((count, 1, 7), dtype)
            phases[-1, 0, 5] = odd
            assert from_phases(phases, q)[-1].phases().tolist() == [[1] * 5 + [odd % q, 1]]


@pytest.mark.parametrize("place", [(0, 0, 1), (0, 9, 1), (143, 0, 0), (143, 11, 11), (70, 2, 5)])
@pytest.mark.parametrize("excess", [1, 12, 120])
def test_one_pass_over_patterns_misses_no_damage_and_no_value_out_of_range(
    place, excess, monkeypatch
):
    monkeypatch.setattr(from_arrays, "_LARGEST_PLAIN_ARRAY", 0)
    phases = qcss.florentine_qcss(12).phases()
    phases[place] += excess
    s = from_phases(phases, 12)
    assert np.array_equal(s.phases(), phases % 12)
    assert len(selection_of(s).source.patterns) == (13 if excess == 1 else 12)


def test_a_whole_column_out_of_range_is_reduced(monkeypatch):
    monkeypatch.setattr(from_arrays, "_LARGEST_PLAIN_ARRAY", 0)
    phases = qcss.florentine_qcss(12).phases()
    phases[5, :, 0] += 12  # which leaves the code's pattern as it is
    assert from_phases(phases, 12) == qcss.florentine_qcss(12)


def test_patterns_that_begin_alike_are_still_shared():
    phases = np.zeros((30, 8, 100), np.uint8)
    phases[:, -1, -1] = np.arange(30) % 3
    assert len(stored.patterns_of(phases, 3).patterns) == 3


def test_a_set_does_not_follow_its_array():
    phases = np.zeros((2, 1, 4), np.uint8)
    sets = from_phases(phases, 3), from_phases(phases[:, :, ::2], 3)
    phases += 1
    assert not any(s.phases().any() for s in sets)


def test_many_tiny_codes_take_little_more_than_their_phases():
    phases = random_phases((1 << 21, 1, 1), 2).astype(np.uint8)
    tracemalloc.start()
    from_phases(phases, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * phases.nbytes
