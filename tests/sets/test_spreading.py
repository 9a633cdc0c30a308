import numpy as np
import pytest
from helpers import from_chips, from_phases, random_chips, random_phases

import qcss
from qcss import reference

SETS = [
    qcss.florentine_qcss(2),
    qcss.florentine_qcss(7),
    qcss.florentine_qcss(9, low_papr=True),
    qcss.florentine_qcss(10)[95:3:-7],
    qcss.florentine_qcss(99)[90:110],
    qcss.florentine_qcss(52)[2000:3:-301],
    qcss.hadamard_qcss(60, low_papr=True)[7:900:97],
    qcss.truncated_qcss(5),
    qcss.truncated_qcss(3, flock=100),
    qcss.simplex_qcss(6),
    qcss.simplex_qcss(98)[95:103],
    qcss.prime_power_qcss(9, short=True, small_alphabet=True),
    qcss.prime_power_qcss(8),
    qcss.hadamard_qcss(12, low_papr=True),
    qcss.hadamard_qcss(64)[::9],
    qcss.hadamard_qcss(10, 4),
    from_phases(random_phases((7, 3, 5), 6), 6),
    from_chips(random_chips((4, 1, 6))),
]


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("s", SETS, ids=repr)
def test_against_the_definition(s, dtype):
    plain, (count, flock, n) = reference.SequenceSet.from_chips(s.chips()), s.shape
    symbols, signal = (
        random_chips((2, 3, count)).astype(dtype),
        random_chips((2, flock, n + 3)).astype(dtype),
    )
    padded = np.pad(signal, ((0, 0), (0, 0), (n - 1, n - 1)))
    by_delay = np.stack([plain.despread(padded[..., d : d + n]) for d in range(2 * n + 2)], axis=-1)
    for found, expected in [
        (s.spread(symbols), plain.spread(symbols)),
        (s.spread(symbols[0, 0]), plain.spread(symbols[0, 0])),
        (s.despread(signal[..., :n]), plain.despread(signal[..., :n])),
        (s.matched_filter(signal), by_delay),
    ]:
        assert (found.dtype, found.shape) == (dtype, expected.shape)
        np.testing.assert_allclose(found, expected, atol=3000 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("n", "blocks"), [(60, 64), (1008, 2)])
def test_synchronous_users_of_a_vatican_square_come_back(n, blocks):
    s = qcss.florentine_qcss(n)
    symbols = 1 - 2 * random_phases((blocks, len(s)), 2)
    np.testing.assert_allclose(s.despread(s.spread(symbols)), symbols, atol=1e-9)


def test_bad_shapes_and_values():
    s = qcss.florentine_qcss(4)
    with pytest.raises(ValueError, match=r"symbols must have shape \(..., 16\), not \(15,\)"):
        s.spread(np.ones(15))
    with pytest.raises(ValueError, match=r"signal must have shape \(..., 4, 4\)"):
        s.despread(np.ones(4))
    with pytest.raises(ValueError, match="finite"):
        s.matched_filter(np.full((4, 9), np.nan))
    with pytest.raises(qcss.TooLargeError):
        qcss.florentine_qcss(255255).spread(np.ones(1_021_020))
