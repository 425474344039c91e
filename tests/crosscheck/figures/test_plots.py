from pathlib import Path

import matplotlib
import numpy as np
import pytest
from helpers import run_python

import qcd1 as library
from qcd1 import crosscheck


def drawn(tmp_path, quantity, options=None, **parameters):
    return library.scan(parameters, [quantity]).plot(tmp_path / "a.png", **options or {})


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_many_flavours_over_many_decades(tmp_path):
    figure = drawn(tmp_path, "Z", nf="1-12", mu_over_t="0:2:0.25")
    (axes,) = figure.axes
    assert axes.get_xlabel() == r"$\mu/T$"
    assert axes.get_yscale() == "log"
    assert legend(figure) == ["exact", *(f"$N_f = {nf}$" for nf in range(1, 13))]
    assert len({tuple(line.get_color()) for line in axes.lines}) == 12
    assert figure.get_suptitle() == "$am = 0$, $N_t = 2$"


def test_x_can_be_chosen_and_the_legend_is_sorted_by_value(tmp_path):
    figure = drawn(tmp_path, "density", {"x": "nf"}, nf="1-3", mu_over_t="2,0.5,10,-1")
    assert figure.axes[0].get_xlabel() == "$N_f$"
    assert legend(figure)[1:] == [rf"$\mu/T = {mu}$" for mu in (-1, 0.5, 2, 10)]


@pytest.mark.parametrize("axis", ["mu_over_t", "amu", "am", "beta"])
def test_exact_curves_are_smooth_whatever_the_spacing(tmp_path, axis):
    x, y = drawn(tmp_path, "polyakov", nf=1, **{axis: "0:0.1:0.001,3"}).axes[0].lines[0].get_data()
    assert np.diff(x).max() < 0.07
    assert y[-9] == pytest.approx(library.value("polyakov", nf=1, **{axis: x[-9]}), 1e-11)


def test_a_validation_has_smooth_curves_in_the_users_conventions(tmp_path):
    mu = np.array([0.5, 1, 3])
    loops = library.exact("polyakov", nf=2, mu_over_t=mu) / 3
    table = {"mu_over_t": mu, "polyakov": loops, "polyakov_err": [0.01] * 3}
    thirds = library.crosscheck.Conventions(polyakov_over_3=True)
    figure = library.validate(table, nf=2, conventions=thirds).plot(tmp_path / "a.png")
    x, y = figure.axes[0].lines[0].get_data()
    assert len(x) > 200
    assert legend(figure) == ["exact", "data"]
    assert y == pytest.approx(library.exact("polyakov", nf=2, mu_over_t=x) / 3)


def test_a_curve_follows_a_convention_that_changes_along_it(tmp_path):
    def users(am):
        return 2 * library.exact("condensate", nf=2, am=am) * np.hypot(1, am)

    am = np.array([0.1, 1, 2])
    table = {"am": am, "condensate": users(am), "condensate_err": [0.01] * 3}
    conventions = library.Conventions(total=True, condensate_without_cosh=True)
    figure = library.validate(table, nf=2, conventions=conventions).plot(tmp_path / "a.png")
    x, y = figure.axes[0].lines[0].get_data()
    assert len(x) > 200
    assert y == pytest.approx(users(x))


def test_values_beyond_doubles_are_drawn_as_logarithms(tmp_path):
    axes = drawn(tmp_path, "Z", nf=2, mu_over_t="0,500").axes[0]
    assert "log" in axes.get_ylabel()
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(3000 / np.log(10))


@pytest.mark.parametrize(
    "quantity", ["polyakov:-2", "cumulant:3", "character:1,1", "|tr(Pdag**2)|^2*A", "(tr(P)^2)^2"]
)
def test_every_label_is_mathematics(tmp_path, quantity):
    figure = drawn(tmp_path, quantity, flavours=["mu_over_t=1e-30", "-"], mu_over_t="0,1")
    assert figure.axes[0].get_ylabel().startswith("$")
    assert "mu_over_t" not in figure.get_suptitle()


def test_size_and_style_on_the_command_line(qcd1, tmp_path):
    line = "scan density --nf 1 --mu-over-t 0,1"
    assert qcd1(f"{line} --plot a.png --size 4,3 --style dark_background").status == 0
    picture = matplotlib.image.imread(tmp_path / "a.png")
    assert picture.shape[:2] == (450, 600)
    assert picture[0, 0, 0] == 0
    assert matplotlib.rcParams["figure.facecolor"] == "white"
    assert qcd1(f"{line} --plot a.png --style nonsense").refused("style")
    assert qcd1(f"{line} --plot a.png --size 4").refused("inches")
    assert qcd1(f"{line} --plot a.png --x beta").refused("--x")
    assert qcd1(f"{line} --size 4,3").refused("--plot")


@pytest.mark.slow
def test_every_format_has_the_same_bytes_on_every_run(tmp_path):
    code = "import qcd1; s = qcd1.scan(nf=1, mu_over_t='0,1', quantities=['Z'])\n"
    code += "for name in 'a.svg', 'a.pdf', 'a.png': s.plot(name); print(open(name, 'rb').read())"
    assert run_python(code, cwd=tmp_path) == run_python(code, cwd=tmp_path)


def test_an_svg_file_holds_no_date_and_no_random_name(tmp_path):
    scan = library.scan(nf=1, mu_over_t="0,1", quantities=["Z"])
    scan.plot(tmp_path / "a.svg")
    scan.plot(tmp_path / "b.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_a_map_over_many_decades_has_a_logarithmic_axis(tmp_path):
    axes = drawn(tmp_path, "density", nf=2, am="0.001,0.01,0.1,1,10", mu_over_t="0:4:1").axes[0]
    assert axes.get_xscale() == "linear"
    assert axes.get_yscale() == "log"
    assert axes.get_ylim() == pytest.approx((10**-3.5, 10**1.5))


@pytest.mark.parametrize("has_latex", [pytest.param(True, marks=pytest.mark.slow), False])
def test_a_style_whose_latex_fails_is_refused_before_the_work(qcd1, monkeypatch, has_latex):
    Path("tex.mplstyle").write_text(
        "text.usetex: True\ntext.latex.preamble: \\usepackage{absent}\n"
    )
    if not has_latex:
        monkeypatch.setenv("PATH", "")
    outcome = qcd1("scan --nf 1 --mu-over-t 0,1 -o a.csv --plot a.pdf --style tex.mplstyle")
    assert outcome.refused("text.usetex", "LaTeX failed")
    assert not Path("a.csv").exists()


def test_a_link_to_another_kind_of_file_is_refused_and_one_to_a_plot_is_followed(qcd1):
    Path("notes.txt").write_text("mine")
    Path("link.png").symlink_to("notes.txt")
    assert qcd1("zeros --nf 1 --plot link.png").refused("link.png", "notes.txt")
    assert Path("notes.txt").read_text() == "mine"
    Path("latest.png").symlink_to("zeros.png")
    assert qcd1("zeros --nf 1 --plot latest.png").status == 0
    assert Path("zeros.png").read_bytes().startswith(b"\x89PNG")


def test_a_one_column_figure_gives_its_room_to_the_data(tmp_path):
    scan = crosscheck.scan(nf=[1, 2, 6], mu_over_t="0:3:0.5", quantities=["density"], samples=10**4)
    figure = scan.plot(tmp_path / "a.png", size=(3.4, 2.6))
    values, pulls = figure.axes
    assert values.get_position().height > 0.55
    assert not figure.legends
    for axes in values, pulls:
        box = axes.get_window_extent()
        for line in (
            line for line in axes.lines if line.get_marker() in "os^" and line.get_marker()
        ):
            heights = axes.transData.transform(line.get_xydata().astype(float))[:, 1]
            radius = line.get_markersize() / 2 * figure.dpi / 72
            assert box.y0 < heights.min() - radius < heights.max() + radius < box.y1


def test_the_range_of_the_exact_curves_can_be_chosen(qcd1, tmp_path):
    result = crosscheck.validate({"density": 2.078, "err": 0.002}, nf=2, am=0.1, mu_over_t=1)
    curve = result.plot(tmp_path / "a.png", x_range=(-1, 3)).axes[0].lines[0]
    x, y = curve.get_data()
    assert x[0] == -1
    assert x[-1] == 3
    assert y == pytest.approx(crosscheck.exact("density", nf=2, am=0.1, mu_over_t=x))
    line = "scan density --nf 1,2 --plot a.png"
    assert qcd1(f"{line} --x am --am 0.5 --x-range 0,2").status == 0
    assert qcd1(f"{line} --x-range 3,1").refused("a lower and a higher")
    assert "continuous" in qcd1(f"{line} --x-range 1,3").err


def test_a_crowded_plot_says_what_size_it_needs(tmp_path):
    scan = crosscheck.scan(nf=1, am=0.1, mu_over_t="0:1:0.5")
    with pytest.warns(UserWarning, match="need about 3.4 by 7.5 inches"):
        scan.plot(tmp_path / "a.png", size=(3.4, 2.6))
    scan.plot(tmp_path / "a.png", size=(3.4, 7.5))
