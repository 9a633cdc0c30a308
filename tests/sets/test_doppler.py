"""Sets that keep their peak under Doppler."""

import numpy as np
import pytest

import qcss
from qcss import reference


def ambiguity_peak(chips, zone):
    """By the definition: every pair, delay and bin |f| < zone, but a code with itself at (0, 0)."""
    count, _, n = chips.shape
    peak = 0.0
    for f in range(1 - zone, zone):
        turned = chips * np.exp(2j * np.pi * f * np.arange(n) / n)
        for tau in range(n):
            sums = np.einsum("ist,jst->ij", turned[..., : n - tau], chips[..., tau:].conj())
            if f == tau == 0:
                sums[range(count), range(count)] = 0
            peak = max(peak, np.abs(sums).max())
    return peak


@pytest.mark.filterwarnings("ignore::qcss.AlphabetWarning")
@pytest.mark.parametrize("low_papr", [False, True])
@pytest.mark.parametrize(("n", "zone"), [(6, 2), (8, 8), (9, 4), (14, 3), (15, 1), (15, 7)])
def test_the_peak_is_n_within_the_zone(n, zone, low_papr):
    s = qcss.doppler_qcss(n, zone, low_papr)
    assert s.shape == (qcss.hopping_rows(n) * (n // zone), n, n)
    assert ambiguity_peak(s.chips(), zone) == pytest.approx(n)


def test_one_bin_more_makes_two_codes_alike():
    assert ambiguity_peak(qcss.doppler_qcss(14, 3).chips(), 4) == pytest.approx(14 * 14)


@pytest.mark.parametrize(("n", "zone"), [(8, None), (15, 4)])
def test_the_reference_has_the_same_phases(n, zone):
    assert np.array_equal(
        qcss.doppler_qcss(n, zone).phases(), reference.doppler_qcss(n, zone).phases()
    )


@pytest.mark.parametrize("zone", [0, 15])
def test_a_zone_out_of_range_is_refused(zone):
    with pytest.raises(ValueError, match="doppler"):
        qcss.doppler_qcss(14, zone)
