import numpy as np
import pandas
import pytest

from qcd1.crosscheck.figures.paper.contents import Contents
from qcd1.crosscheck.figures.paper.drawing import draw
from qcd1.presenting.canvas import Canvas

CONTENTS = Contents(samples=10**5, seed=1, threads=None)


def curves(figure):
    return {(panel.name, curve.name): curve for panel in figure.panels for curve in panel.curves}


@pytest.mark.parametrize(
    ("number", "count"), [(3, 2), (4, 3), (5, 2), (8, 9), (9, 9), (10, 5), (12, 6)]
)
@pytest.mark.slow
def test_simulated_points_lie_on_the_exact_curves(number, count):
    figure = CONTENTS.figure(number)
    assert len(curves(figure)) == count
    for curve in curves(figure).values():
        x, value, error, exact = curve.points
        assert np.interp(x, curve.x, curve.exact) == pytest.approx(exact)
        assert (abs(value - exact) < 4.5 * error + 1e-9).all(), curve.name
    drawn = draw(figure, Canvas("unwritten.png"))
    drawn.draw_without_rendering()
    legend = drawn.legends[0].get_window_extent()
    assert not any(legend.overlaps(axes.get_window_extent()) for axes in drawn.axes)
    assert all(axes.get_ylabel() for axes in drawn.axes)
    if number == 12:
        own = curves(figure)
        lowest = own["subset_sign", "nf=24 z3"]
        assert (lowest.x[lowest.exact.argmin()], lowest.exact.min()) == pytest.approx(
            (2.6, 0.9883), abs=0.051
        )
        assert np.interp(2.6, lowest.x, lowest.exact) == pytest.approx(0.98836, abs=1e-5)
        assert own["subset_sign", "nf=12 extended"].exact.min() > 1 - 1e-9


def test_the_phase_diagrams():
    density, condensate, loop, antiloop = (panel.surface for panel in CONTENTS.figure(1).panels)
    mu, muc = density[0], np.arcsinh(0.3)
    away = abs(abs(mu) - muc) > 0.01  # from the step, which is T = 0.005 wide
    silver_blaze = 3 * np.sign(mu) * (abs(mu) > muc)
    assert density[2][0, away] == pytest.approx(silver_blaze[away], abs=0.05)
    assert condensate[2][0, mu == 0] == pytest.approx(3 / np.cosh(muc))
    assert loop[2] == pytest.approx(antiloop[2][:, ::-1])
    x, y, modified = CONTENTS.figure(2).panels[1].surface
    a = 2 * np.cosh(y)[:, None]
    assert modified == pytest.approx(
        2 * np.sinh(y)[:, None] * (3 * a**2 - 2) / (a**3 - 2 * a + 2 * np.cosh(3 * x))
    )


def test_the_average_phase_of_two_flavours():
    x, _, phase = CONTENTS.figure(6).panels[1].surface
    quenched = sum(c * np.cosh(k * x) for k, c in enumerate([22, 24, 20, 16, 8, 0, 2]))
    assert phase[0] == pytest.approx((50 + 40 * np.cosh(3 * x) + 2 * np.cosh(6 * x)) / quenched)


def test_negative_weights_are_where_the_paper_has_them_and_are_marked():
    first = CONTENTS.figure(7)
    negative = {name: c.x[c.exact < 0] for (_, name), c in curves(first).items()}
    assert (negative["nf=6"].min(), negative["nf=6"].max()) == pytest.approx((0.575, 1.485))
    assert all(not len(negative[f"nf={nf}"]) for nf in range(1, 6))
    assert "nf=5.1102" in negative
    second = CONTENTS.figure(11)
    assert [bool((panel.surface[2] < 0).any()) for panel in second.panels] == [
        True,
        False,
        True,
        False,
    ]
    for figure in first, second:
        assert any(
            "negative" in text.get_text()
            for text in draw(figure, Canvas("unwritten.png")).legends[0].get_texts()
        )


def test_the_command_writes_pictures_and_data(qcd1, tmp_path):
    assert qcd1("figures 4 7 -o out --samples 2000 --dpi 50").status == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        f"figure0{n}.{end}" for n in (4, 7) for end in ("csv", "pdf", "png")
    ]
    data = pandas.read_csv(tmp_path / "out" / "figure04.csv").query("series == 'am=0'")
    assert data.exact.to_numpy() == pytest.approx(
        6 * np.sinh(3 * data.x) / (4 + 2 * np.cosh(3 * data.x))
    )
    assert data.value.count() == 21
    assert qcd1("figures 13").refused("1 to 12")
