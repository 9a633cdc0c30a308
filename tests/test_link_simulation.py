import runpy

import numpy as np
import pytest
from helpers import ROOT

import qcss

pytest.importorskip("matplotlib")
LINK = runpy.run_path(str(ROOT / "examples/link_simulation.py"))


@pytest.mark.parametrize("users", [1, 4])
def test_one_user_and_a_whole_ccc_match_bpsk_theory(users):
    rate = LINK["bit_error_rate"](
        qcss.florentine_qcss(4)[:users], 2, 50_000, np.random.default_rng(0)
    )
    assert LINK["theory"](2) == pytest.approx(0.0375, rel=1e-3)
    assert rate == pytest.approx(0.0375, rel=0.08)


def test_a_small_run_shows_the_cost_of_overloading(here, capsys):
    LINK["main"](["--n", "6", "--bits", "20000"])
    rows = {row[0]: row[1:] for row in np.loadtxt(capsys.readouterr().out.splitlines()[2:])}
    assert 3 * rows[6][0] < rows[6][2]
    assert rows[36][0] > 10 * rows[6][0]
    assert (here / "link.png").exists()
