import pickle

import numpy as np
import pytest

import qcss
from qcss import reference


@pytest.mark.parametrize(
    ("flock", "n"), [(2, 2), (2, 4), (2, 128), (4, 4), (4, 8), (8, 16), (8, 128)]
)
def test_it_is_a_ccc_with_the_references_phases(flock, n):
    s, twin = qcss.golay_ccc(flock, n), reference.golay_ccc(flock, n)
    assert np.array_equal(s.phases(), twin.phases())
    assert np.array_equal(s[::-1][1].sequence(1), twin.phases()[-2, 1])
    assert (s.shape, s.q) == ((flock, flock, n), 2)
    assert qcss.verify(s).is_ccc
    assert reference.verify(twin).is_ccc
    assert pickle.loads(pickle.dumps(s)) == s == s.ccc(0)


def test_a_huge_one_is_lazy():
    s = qcss.golay_ccc(1 << 16, 1 << 20)
    assert s[-1].sequence(-1).shape == (1 << 20,)
    with pytest.raises(qcss.TooLargeError):
        s.phases()


@pytest.mark.parametrize(
    ("flock", "n", "name"), [(3, 8, "flock"), (1, 8, "flock"), (2, 12, "n"), (8, 4, "n")]
)
def test_the_reference_has_only_powers_of_two(flock, n, name):
    with pytest.raises(ValueError, match=f"{name} must"):
        reference.golay_ccc(flock, n)
