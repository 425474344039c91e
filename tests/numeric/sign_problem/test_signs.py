import numpy as np
import pytest
from scipy import optimize

from qcd1 import crosscheck, numeric
from qcd1.model import Model
from qcd1.numeric import Subset
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sign_problem import average_signs
from qcd1.numeric.sign_problem.landscape import Landscape

SHIFT = Subset.shift("pi/3", "-pi/3")


@pytest.mark.parametrize(("mu", "printed"), [(2.6, "0.98836"), (1.3, "0.99988")])
def test_the_average_signs_of_the_paper(mu, printed):
    assert crosscheck.reference("subset_sign", Model(24, mu_over_t=mu), 5).text == printed


@pytest.mark.parametrize(
    ("nf", "mu", "subset"),
    [(1, 0.5, Subset.none()), (6, 1, Subset.z3()), (12, 2.5, Subset.none()), (24, 1.3, SHIFT)],
    ids=str,
)
def test_the_error_estimate_of_the_quadrature_holds(nf, mu, subset, monkeypatch):
    model = Model(nf, mu_over_t=mu)
    found = average_signs.average_sign(model, subset)
    grid = (np.arange(600) + 0.5) * np.pi / 600
    plain = subset_weight.weight(model, subset, grid[:, None], grid)
    assert 1 - found.value == pytest.approx(1 - plain.sum() / abs(plain).sum(), rel=0.02)
    monkeypatch.setattr(average_signs, "_PANELS", 67)
    assert (
        abs(average_signs.average_sign(model, subset, 1e-12).value - found.value)
        < found.error
        < 1e-9
    )


def test_the_threshold(qcd1):
    found = qcd1("signs --threshold --json").json
    assert found["nf"] == pytest.approx(5.11015, abs=5e-6)
    assert found["mu_over_t"] == pytest.approx(0.9622, abs=5e-5)
    assert np.exp(1j * np.array(found["angles"])) == pytest.approx([1, -1, -1], abs=1e-4)


def test_a_mass_raises_the_threshold():
    found = numeric.threshold(am=0.5)
    below, above = (Model(nf, am=0.5, mu_over_t=found.mu_over_t) for nf in (7, 8))
    assert 7 < found.nf < 8
    assert not numeric.signs(below).negative
    assert numeric.signs(above).negative


def test_the_negative_window_of_six_flavours():
    def weight(mu):  # h = 0 and φ = π are the eigenvalues (1, −1, −1)
        return Landscape(Model(6, mu_over_t=mu), Subset.z3()).relative(np.array(0), np.array(np.pi))

    edges = [optimize.brentq(weight, *bracket) for bracket in ((0.1, 1), (1, 3))]
    assert edges == pytest.approx([0.57449, 1.48571], abs=5e-6)


def test_the_report_on_six_flavours(qcd1):
    found = qcd1("signs --nf 6 --mu-over-t 1 --json").json
    x = np.exp(2j * np.pi * np.arange(3) / 3)[:, None] * [1, -1, -1]
    sigma = ((2 + np.e * x + 1 / (np.e * x)).prod(axis=1) ** 6).real.mean()
    assert found["negative"] is True
    assert found["minimum"] == pytest.approx(
        sigma / float(crosscheck.reference("Z", Model(6, mu_over_t=1)))
    )
    assert found["subset_sign"] == pytest.approx(0.99975, abs=5e-6)
    grid = (np.arange(500) + 0.5) * np.pi / 500
    share = (
        subset_weight.weight(Model(6, mu_over_t=1), Subset.z3(), grid[:, None], grid) < 0
    ).mean()
    assert found["negative_share"] == pytest.approx(share, abs=5e-4)


@pytest.mark.parametrize(
    ("mu", "shift", "negative"),
    [(2.6, "pi/3,-pi/3", False), (1.3, "pi/3,-pi/3", True), (1.3, "pi/4,-pi/4", False)],
)
def test_the_shifts_of_figure_11(qcd1, mu, shift, negative):
    found = qcd1(f"signs --nf 24 --mu-over-t {mu} --subset shift --shift {shift} --json").json
    assert found["negative"] is negative
    assert (found["subset_sign"] < 1) is negative


@pytest.mark.slow
def test_the_search_finds_the_shift_of_the_paper(qcd1):
    found = [
        entry["shift"]
        for entry in qcd1("signs --nf 24 --mu-over-t 1.3 --search --json").json["shifts"]
    ]
    assert "pi/4,-pi/4" in found
    assert "pi/3,-pi/3" not in found


@pytest.mark.parametrize(("side", "constant"), [(9, True), (4, False)])
def test_a_fine_grid_has_a_constant_weight(side, constant):
    h, phi = np.random.default_rng(1).uniform(0, np.pi, (2, 50))
    found = subset_weight.weight(Model(2, am=0.1, mu_over_t=1), Subset.grid(side), h, phi)
    assert (np.ptp(found) < 1e-12 * found.mean()) == constant


@pytest.mark.parametrize("mu", [0.5, 1.3, 2, 2.6, 4])
def test_a_grid_of_four_serves_24_flavours(mu):
    assert not numeric.signs(Model(24, mu_over_t=mu), Subset.grid(4)).negative


def test_auto_takes_the_cheapest_subset_and_reports_it(qcd1):
    assert (
        qcd1("simulate --nf 5 --mu-over-t 1 --subset auto --samples 1e3 --json").json["subset"]
        == "z3"
    )
    run = numeric.simulate(Model(24, mu_over_t=2.6), samples=10**5, seed=1, subset="auto")
    assert 1 < len(run.subset.shifts) <= 7
    assert str(run.subset) in str(run)
    assert run["subset_sign"].value == 1
