"""Static quarks, against independent values, a sum on a grid of angles, and their limits."""

import itertools
import json
import pickle

import mpmath
import numpy as np
import pytest
from flint import acb
from helpers import DATA

import qcd1 as library
from qcd1 import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.lattices.static import plaquettes, solver

CASES = json.loads((DATA / "lattice-values.json").read_text())["static"]["cases"]
SMALL = Model(1, ns=3, nt=4, quarks="static", nc=2, beta=2, am=0.2, mu_over_t=0.7)


def value(name, model, digits=10, **options):
    return complex(library.value(name, model, digits, **options))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["options"])
def test_the_reference_values(qcd1, case):
    names = " ".join(case["values"])
    results = qcd1(f"value {names} {case['options']} --digits 12 --json").json["results"]
    for name, parts in case["values"].items():
        printed = complex(float(results[name]["value"]), float(results[name].get("imag", 0)))
        assert printed == pytest.approx(complex(*parts), rel=1e-9, abs=0)
        assert results[name]["digits"] == 12
        assert "error" not in results[name]


class Grid:
    """The transfer matrix in doubles, with all integrals summed over a grid of angles."""

    def __init__(self, nc, group, points, highest):
        free = nc - (group == "SU")
        axis = (np.arange(points) + 0.3) * 2 * np.pi / points
        angles = np.array(list(itertools.product(axis, repeat=free)))
        rows = list(itertools.combinations(range(-highest, highest + 1), nc))
        if group == "SU":
            angles = np.column_stack([angles, -angles.sum(axis=1)])
            rows = [(0, *m) for m in itertools.combinations(range(1, highest + 1), free)]
        self.x = np.exp(1j * angles)
        alternants = np.array([np.linalg.det(self.x[:, :, None] ** np.array(m)) for m in rows])
        self.basis = alternants / np.linalg.norm(alternants[0])
        self.singlet = np.linalg.det(self.x[:, :, None] ** np.arange(nc))
        self.singlet /= np.linalg.norm(self.singlet)
        pairs = list(itertools.combinations(range(nc), 2))
        self.dimensions = [np.prod([(m[j] - m[i]) / (j - i) for i, j in pairs]) for m in rows]

    def quark(self, am, mu, nt):
        a = 2 * np.cosh(nt * np.arcsinh(am))
        return (a + np.exp(mu) * self.x + np.exp(-mu) / self.x).prod(axis=1)

    def z(self, beta, nt, site_weights):
        gauge = np.exp(beta * self.x.real.mean(axis=1))
        column = (self.basis.conj() @ (gauge * self.singlet) / self.dimensions) ** nt
        steps = [column[:, None] * ((self.basis * w) @ self.basis.conj().T) for w in site_weights]
        return np.trace(np.linalg.multi_dot(steps))


def derivative(function, order, step=0.02):
    """Return a derivative at 0 from a polynomial through nine points."""
    points = np.arange(-4, 5)
    fit = np.polynomial.Polynomial.fit(points, [function(step * k) for k in points], 8)
    return fit.deriv(order)(0) / step**order


@pytest.mark.parametrize("is_quenched", [False, True])
@pytest.mark.parametrize(
    ("nc", "group", "beta", "mu"),
    [
        (1, "U", 1 + 0.5j, 1.3),
        (2, "SU", 2 + 1j, 1.3 + 0.2j),
        pytest.param(2, "U", 1, 1.3, marks=pytest.mark.slow),
        pytest.param(3, "SU", 3, 1.3, marks=pytest.mark.slow),
    ],
)
def test_every_quantity_against_a_grid(nc, group, beta, mu, is_quenched):
    ns, nt, masses, offset = 4, 4, (0.1, 0.6), 0.25
    flavours = [{"am": masses[0], "mu_over_t": mu}, {"am": masses[1], "mu_over_t": offset}]
    model = Model(flavours=flavours, ns=ns, nt=nt, quarks="static", nc=nc, group=group, beta=beta)
    grid = Grid(nc, group, points=48, highest=9 if group == "SU" else 5)
    loop, second_loop = grid.x.sum(axis=1), (grid.x**2).sum(axis=1)

    def z(inserted=(1, 1, 1, 1), mus=(0, 0), am=(0, 0), by_beta=0):
        weight = grid.quark(masses[0] + am[0], mu + mus[0], nt)
        weight = weight * grid.quark(masses[1] + am[1], offset + mus[1], nt)
        if is_quenched:
            return grid.z(np.real(beta) + by_beta, nt, [abs(weight) * x for x in inserted])
        return grid.z(beta + by_beta, nt, [weight * x for x in inserted])

    def mean(*inserted):
        return z(inserted) / z()

    def slope(changed, order=1):
        return derivative(lambda t: np.log(changed(t) / z()), order, step=0.01) / ns

    correlators = [mean(loop * loop.conj(), 1, 1, 1), mean(loop, loop.conj(), 1, 1)]
    correlators += [mean(loop, 1, loop.conj(), 1), mean(loop, 1, 1, loop.conj())]
    disconnected = mean(loop, 1, 1, 1) * mean(loop.conj(), 1, 1, 1)
    expected = {
        "Z": z(),
        "plaquette": slope(lambda t: z(by_beta=t)) / nt,
        "tr(P^2)*tr(P^-1) + 2*tr(P)": mean(second_loop * loop.conj() + 2 * loop, 1, 1, 1),
        "correlator:0": correlators[0],
        "correlator:2": correlators[2],
        "correlator:-1": correlators[3],
        "polyakov_susceptibility": sum(correlators) - ns * disconnected,
        "density": slope(lambda t: z(mus=(t, t))) / 2,
        "density:2": slope(lambda t: z(mus=(0, t))),
        "cumulant:3": slope(lambda t: z(mus=(t, t)), 3) / 2,
        "condensate": slope(lambda t: z(am=(t, t))) / (2 * nt),
        "condensate:1": slope(lambda t: z(am=(t, 0))) / nt,
        "chiral_susceptibility": slope(lambda t: z(am=(t, t)), 2) / (2 * nt),
    }
    for name, number in expected.items():
        exact = value(name, model, digits=8, phase_quenched=is_quenched)
        assert exact == pytest.approx(number, rel=1e-6, abs=1e-7), name


@pytest.mark.parametrize(
    "site",
    [
        {"nf": 3, "am": 0.1, "mu_over_t": "1+0.3i", "nt": 4},
        {"nf": 2, "h": 0.5, "hbar": 0.1, "nc": 4},
        {"nf": 2, "am": 0.1, "mu_over_t": 50, "group": "U"},
        {"model": "heavy-dense", "kappa": 0.12, "mu": 1.4, "nt": 5},
    ],
    ids=str,
)
def test_without_plaquettes_the_sites_are_independent_links(site):
    link, lattice = Model(**site), Model(**site, ns=5, quarks="static")
    for name in "density", "quark_susceptibility", "polyakov:-2", "polyakov_susceptibility":
        assert str(library.value(name, lattice, 30)) == str(library.value(name, link, 30))
    for name in "Z", "phase_pq":
        assert value(name, lattice) == pytest.approx(value(name, link, 15) ** 5, rel=1e-9, abs=0)


@pytest.mark.slow
def test_below_the_onset_the_sum_over_loops_gives_the_density():
    model = Model(2, ns=4, nt=4, quarks="static", beta=2, muc_over_t=1.5, mu_over_t=0.5)
    total = 0
    for k in range(1, 17):  # eq. (3.24), from the series of log det D
        loops = np.exp(0.5 * k) * value(f"polyakov:{k}", model, 6)
        loops -= np.exp(-0.5 * k) * value(f"polyakov:{-k}", model, 6)
        total -= (-np.exp(-1.5)) ** k * loops
    assert total == pytest.approx(value("density", model), rel=1e-5)


def test_yang_mills_theory_of_u1_is_a_sum_of_bessel_functions():
    model = Model(0, ns=50, nt=4, nc=1, group="U", beta="1+0.5i")
    with mpmath.workdps(50):
        bessel = {n: mpmath.besseli(n, mpmath.mpc(1, 0.5)) ** 4 for n in range(-9, 11)}
        z = sum(x**50 for x in bessel.values())
        correlator = sum(bessel[n] ** 30 * bessel[n + 1] ** 20 for n in range(-9, 10)) / z
        assert abs(library.value("Z", model, 40).value / z - 1) < 1e-39
        assert abs(library.value("correlator:20", model, 40).value / correlator - 1) < 1e-39


def test_a_million_sites_give_the_limit_of_a_large_volume():
    large, huge = (Model(**SMALL.as_dict() | {"ns": ns, "nc": 3}) for ns in (500, 10**6))
    for name in "density", "plaquette", "quark_susceptibility":
        assert library.value(name, huge).text == library.value(name, large).text
    logarithms = [mpmath.log(library.value("phase_pq", x).value) / x.ns for x in (large, huge)]
    assert logarithms[0] == pytest.approx(logarithms[1], rel=1e-12)


@pytest.fixture
def few_representations(monkeypatch):
    def keep(count):
        monkeypatch.setattr(plaquettes, "_MOST_KEPT", count)
        plaquettes.column.cache_clear()
        solver._chain.cache_clear()

    yield keep
    keep(0)


@pytest.mark.parametrize("beta", [2, "2+1i"])
@pytest.mark.parametrize(
    "name", ["Z", "plaquette", "density", "cumulant:2", "polyakov:3", "correlator:1", "Z_pq"]
)
def test_the_bound_holds_where_the_truncation_is_the_main_error(few_representations, name, beta):
    model = Model(**SMALL.as_dict() | {"beta": beta, "nt": 2, "mu_over_t": "0.7+0.2i"})
    truth = acb(value(name, model, 15))
    few_representations(4)
    with precision(200):
        ball = acb(solver.enclose(Quantity.parse(name), model, 15).ball)
    assert ball.contains(truth)
    assert abs(ball.mid() - truth) > 1e-12 * abs(truth)
    assert ball.rad() < 0.2 * abs(truth)


def test_the_bound_holds_for_representations_that_were_never_visited(
    few_representations, monkeypatch
):
    truths = {name: value(name, SMALL, 15).real for name in ("Z", "plaquette")}
    few_representations(400)
    monkeypatch.setattr(plaquettes, "_MOST_VISITED", 2)
    for name, truth in truths.items():
        with precision(200):
            ball = solver.enclose(Quantity.parse(name), SMALL, 15).ball
        assert ball.contains(truth)
        assert abs(ball.mid() - truth) > 1e-13 * truth


def test_a_short_list_of_representations_gives_fewer_digits_and_no_wrong_one(few_representations):
    truth = value("density", SMALL, 15).real
    few_representations(4)
    short = library.value("density", SMALL, 30)
    assert 3 < short.digits < 15
    assert abs(float(short) - truth) <= short.uncertainty


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("density", {"mu_over_t": 0}),
        ("cumulant:2", {"group": "U"}),
        ("condensate", {"am": 0}),
        ("polyakov", {"nf": 0, "nc": 3, "beta": "1+1i"}),
        ("plaquette", {"beta": 0}),
    ],
)
def test_a_symmetry_gives_an_exact_zero(name, changes):
    assert library.value(name, SMALL, **changes).text == "0"


def test_complex_beta_breaks_the_symmetry_of_imaginary_mu():
    assert library.value("density", SMALL, mu_over_t="0.3i").text == "0"
    assert abs(value("density", SMALL, mu_over_t="0.3i", beta="1+1i").real) > 1e-5


def test_a_zero_that_no_symmetry_shows_is_given_to_its_place():
    plaquette = library.value("plaquette", ns=2, nf=0, nc=1, group="U", beta="1i")
    assert plaquette.text.startswith("0e-")
    assert float(plaquette.imag) > 0.1


def test_at_the_onset_the_modulus_rests_on_quadrature():
    site = {"nf": 1, "muc_over_t": 0.5, "mu_over_t": 0.5, "nc": 2, "group": "U"}
    phase = library.value("phase_pq", **site, ns=3, quarks="static", beta="1e-20", digits=10)
    assert phase.error is not None
    assert float(phase) == pytest.approx(float(library.value("phase_pq", **site)) ** 3, rel=1e-9)


def test_a_value_pickles_and_gives_more_digits():
    density = pickle.loads(pickle.dumps(library.value("density", SMALL, 5)))
    assert f"{density:.25f}" == f"{library.value('density', SMALL, 40):.25f}"


def test_a_curve_in_mu_expands_the_plaquettes_once():
    plaquettes.column.cache_clear()
    library.exact("density", SMALL, mu_over_t=[0.1, 0.2, 0.3, 0.4])
    assert plaquettes.column.cache_info().misses == 1


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("sign_sq", {}, "no exact value for static quarks"),
        ("Z:1", {}, "no exact value for static quarks"),
        ("polyakov:25", {}, "degree of 24"),
        ("Z", {"nc": 7}, "at most 6"),
        ("Z", {"nc": 3, "beta": 1000, "nt": 2}, "lower beta"),
    ],
)
def test_what_cannot_be_solved_is_refused(name, changes, words):
    with pytest.raises(InputError, match=words):
        library.value(name, SMALL, **changes)
