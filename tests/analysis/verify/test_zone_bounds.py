import math

import numpy as np
import pytest

import qcss

ZCCS = qcss.zccs(4, 64, 8)


def test_the_bound_on_codes():
    assert [qcss.zone_bound(4, 64, zone) for zone in (1, 7, 8, 64, 100)] == [256, 36, 32, 4, 4]
    with pytest.raises(ValueError, match="zone must be at least 1"):
        qcss.zone_bound(4, 64, 0)


@pytest.mark.parametrize(
    "options", [{"zone": 8}, {"zero_zone": True}, {"zone": 3, "zero_zone": True}]
)
def test_an_optimal_set_is_called_so(options):
    report = qcss.verify(ZCCS, **options)
    assert report.zone_bound == report.to_dict()["zone_bound"] == 32
    assert "32 of at most 32 with a zero zone of 8: optimal" in str(report)
    assert "none applies" not in str(report)
    assert "optimal" not in str(qcss.verify(ZCCS[:31], **options))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("scale", [1, 3])
def test_a_zone_that_is_not_perfect_has_welchs_bound(periodic, scale):
    report = qcss.verify(ZCCS.chips() * scale, periodic, zone=16)
    copies, dimension = 32 * 16, 4 * (64 if periodic else 64 + 15)
    expected = scale**2 * 256 * math.sqrt((copies / dimension - 1) / (copies - 1))
    assert report.bound_in_zone == pytest.approx(expected) and expected < report.delta_max
    assert (report.zone_bound, report.bound, report.rho) == (None, None, None)
    assert f"{expected:.6g} in the zone (Welch)" in str(report)


def test_a_small_set_of_phases():
    report = qcss.verify(qcss.SequenceSet.from_phases(qcss.zccs(2, 4, 2).phases(), 2), zone=2)
    assert (report.zone_bound, report.bound_in_zone) == (4, 0)


def test_where_the_bounds_do_not_apply():
    assert qcss.verify(ZCCS).zone_bound is qcss.verify(ZCCS).bound_in_zone is None
    assert qcss.verify(ZCCS, zone=2, doppler=2).bound_in_zone is None
    pulses = qcss.verify(np.eye(3)[:, None, :], zone=1)
    assert pulses.is_perfect and pulses.zone_bound is None
    unequal = qcss.verify(np.diag([1.0, 2, 3])[:, None, :], zone=2)
    assert unequal.bound_in_zone is None
