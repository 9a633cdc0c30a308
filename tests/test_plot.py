import numpy as np
import pytest
from helpers import random_chips

import qcss
from qcss import reference

Figure = pytest.importorskip("matplotlib.figure").Figure
SET = qcss.florentine_qcss(6)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("db", [False, True])
def test_correlation_draws_each_value_at_its_shift(ax, db, periodic):
    assert qcss.plot.correlation(SET, 7, 20, periodic, db, ax) is ax
    shifts = range(6) if periodic else range(-5, 6)
    bound = qcss.welch_bound(36, 6, 6, True) if periodic else qcss.liu_bound(36, 6, 6)
    auto, cross = (abs(reference.correlation(SET[7], SET[k], periodic)) for k in (7, 20))
    lines = {line.get_label().split(":")[0]: line for line in ax.lines}
    for name, values in (("auto", auto), ("cross", cross), ("bound", np.full(2, bound))):
        expected = 20 * np.log10(np.maximum(values / 36, 1e-3)) if db else values
        assert np.allclose(lines[name].get_ydata(), expected)
    assert list(lines["auto"].get_xdata()) == list(lines["cross"].get_xdata()) == list(shifts)


def test_correlation_shows_the_worst_pair_by_default(ax):
    qcss.plot.correlation(SET, ax=ax)
    assert [line.get_label() for line in ax.lines[:2]] == ["auto: code 0", "cross: 0 and 6"]


def test_correlation_of_two_named_codes_verifies_nothing(ax, monkeypatch):
    monkeypatch.delattr(qcss.plot, "verify")
    qcss.plot.correlation(SET.chips() / 2, 7, 20, ax=ax)
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(qcss.liu_bound(36, 6, 6) / 4)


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


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("correlation 6 --pair 7 20", abs(reference.correlation(SET[7], SET[7]))),
        ("pair-peaks 6", 6 - 6 * np.kron(np.eye(6), np.ones((6, 6)))),
        ("phases 6 --code 7", SET[7].phases()),
        ("rectangle 6", SET.rectangle),
        ("rho 6", [qcss.verify(qcss.florentine_qcss(n)).rho for n in range(2, 7)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_command_draws_the_data(cli, here, monkeypatch, command, expected):
    figures, save = [], Figure.savefig

    def keeping(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keeping)
    assert cli(f"plot {command} -o p.png")[:2] == (0, "")
    assert (here / "p.png").read_bytes().startswith(b"\x89PNG")
    ax = figures[0].axes[0]
    assert np.allclose(ax.images[0].get_array() if ax.images else ax.lines[0].get_ydata(), expected)
