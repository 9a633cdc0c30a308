import numpy as np
import pytest
from helpers import random_chips

import qcss

Figure = pytest.importorskip("matplotlib.figure").Figure
SET = qcss.florentine_qcss(6)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("db", [False, True])
def test_correlation(ax, db):
    assert qcss.plot.correlation(SET, db=db, ax=ax) is ax
    expected = np.array([36, 6, qcss.liu_bound(36, 6, 6)])
    tops = [np.max(line.get_ydata()) for line in ax.lines]
    assert tops == pytest.approx(20 * np.log10(expected / 36) if db else expected)


def test_images(ax):
    chips = random_chips((2, 3))
    for draw, item, expected in [
        (qcss.plot.pair_peaks, SET, 6 - 6 * np.kron(np.eye(6), np.ones((6, 6)))),
        (qcss.plot.phases, SET[7], SET[7].phases()),
        (qcss.plot.phases, chips, np.angle(chips, deg=True) % 360),
        (qcss.plot.rectangle, SET.rectangle, SET.rectangle),
    ]:
        assert np.allclose(draw(item, ax=ax).images[-1].get_array(), expected)
    with pytest.raises(ValueError, match="at most 4096"):
        qcss.plot.phases(qcss.florentine_qcss(255255)[0], ax)


def test_rho_on_a_new_figure():
    paper, best, _ = qcss.plot.rho([20]).lines
    assert (paper.get_ydata()[0], best.get_ydata()[0]) == pytest.approx((1.5382, 1.3000), abs=1e-4)


@pytest.mark.parametrize("kind", ["correlation", "pair-peaks", "phases", "rectangle", "rho"])
def test_the_command(cli, here, kind):
    assert cli(f"plot {kind} 10 -o p.png") == (0, "", "")
    assert (here / "p.png").read_bytes().startswith(b"\x89PNG")
