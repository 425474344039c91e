"""Means under the modulus of the weight, against sums over the torus and against Z_pq."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb
from helpers import on_the_torus

import qcd1
from qcd1 import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE, approximate
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.certified import approximants
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.evaluation.quenched import fourier

STEP = Fraction(1, 10**12)
COMPLEX = {"mass_term": "3.5+1i", "mu_over_t": "0.3+0.4i", "beta1": "0.5i", "beta2": "1-0.3i"}


def quenched(name, digits=15, **parameters):
    return qcd1.value(name, digits=digits, phase_quenched=True, **parameters)


def derivative(order, parameter, at, **parameters):
    """Return a derivative of log Z_pq from central differences, to about 20 digits."""
    total = 0
    for k in range(order + 1):
        point = {parameter: Fraction(at) + (k - Fraction(order, 2)) * STEP}
        z = qcd1.value("Z_pq", digits=25 + 12 * order, **parameters, **point)
        assert z.error is None
        total += (-1) ** (order - k) * mpmath.binomial(order, k) * mpmath.log(z.value)
    return total * STEP.denominator**order


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


@pytest.mark.parametrize(
    ("group", "nc", "side"), [("U", 1, 400), ("SU", 2, 400), ("U", 2, 200), ("SU", 3, 200)]
)
@pytest.mark.parametrize("nf", [2, 3])
def test_polynomials_are_means_under_the_modulus(group, nc, side, nf):
    model = Model(nf, nc=nc, group=group, **COMPLEX)
    x, weight = on_the_torus(model, side)
    t, tbar = x.sum(axis=0), (1 / x).sum(axis=0)

    def mean(observable):
        return (abs(weight) * observable).sum() / abs(weight).sum()

    expected = {
        "polyakov": mean(t),
        "A*tr(P)^2*tr(P^-3)": (3.5 + 1j) * mean(t * t * (x**-3).sum(axis=0)),
        "polyakov_susceptibility": mean(t * tbar) - mean(t) * mean(tbar),
    }
    for name, number in expected.items():
        assert complex(quenched(name, model=model)) == pytest.approx(number, rel=1e-11), name


@pytest.mark.parametrize(
    ("parameters", "potential", "at"),
    [
        ({"nf": 1, "am": 0.1}, "mu_over_t", "1"),
        ({"nf": 1, "am": 0.3}, "mu_over_t", "0"),
        ({"nf": 2, "am": 0.1}, "mu_over_t", "0.2"),
        ({"nf": 3}, "mu_over_t", "0.7"),
        ({"nf": 3, "am": 0.5, "group": "U", "nc": 2, "beta": "1+i"}, "mu_over_t", "0.3"),
        ({"nf": 1, "nc": 2, "mass_term": "3+i"}, "mu_over_t", "0.3"),
        ({"flavours": ["am=0.1", "am=1", "am=1"], "nc": 4}, "mu_over_t", "1"),
        ({"model": "u1-link", "kappa": 2, "beta": 1}, "mu", "0.5"),
        ({"model": "polyakov-chain", "kappa": 0.3, "beta": 1}, "mu", "0.5"),
    ],
    ids=str,
)
def test_cumulants_are_derivatives_of_log_z_pq(parameters, potential, at):
    flavours = Model(**parameters).weight.flavours
    for order in 1, 2, 3:
        found = quenched(f"cumulant:{order}", 20, **parameters, **{potential: at})
        expected = derivative(order, potential, at, **parameters) / flavours
        assert abs(found.value - expected) < 1e-18 * max(1, abs(expected))


@pytest.mark.parametrize("parameters", [{"nf": 1}, {"nf": 2, "beta": "2i"}, {"nf": 3, "nc": 4}])
def test_the_condensate_and_its_susceptibility_are_derivatives_too(parameters):
    point = {**parameters, "mu_over_t": 2, "nt": 4}
    for order, name in enumerate(["condensate", "chiral_susceptibility"], 1):
        expected = derivative(order, "am", "0.2", **point) / (4 * point["nf"])
        assert abs(quenched(name, 20, am=0.2, **point).value - expected) < 1e-18


def test_one_flavour_can_be_varied_alone():
    point = {"flavours": ["am=0.5,mu_over_t=0.3", "-"], "am": 0.2, "mu_over_t": 1}
    by_mu = derivative(1, "mu_over_t", 1, flavours=point["flavours"], am=0.2)
    by_mass = derivative(1, "am", "0.2", flavours=point["flavours"], mu_over_t=1) / 2
    assert abs(quenched("density:2", 20, **point).value - by_mu) < 1e-18
    assert abs(quenched("condensate:2", 20, **point).value - by_mass) < 1e-18


@pytest.mark.parametrize(
    "name",
    [
        "density",
        "polyakov:2",
        "chiral_susceptibility",
        pytest.param("cumulant:4", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("more", [{}, {"nc": 2, "beta": "1+i"}], ids=str)
def test_quadrature_equals_the_proven_series(monkeypatch, name, more):
    point = {"nf": 1, "muc_over_t": 0.2, "mu_over_t": 0.15, **more}
    proven = quenched(name, **point)
    monkeypatch.setattr(fourier, "_EASY_TERMS", 0)
    estimated = quenched(name, **point)
    assert proven.error is None
    assert estimated.error is not None
    assert estimated.text == proven.text
    assert estimated.digits == 15


def test_the_onset():
    onset = {"nf": 1, "muc_over_t": 0.2, "mu_over_t": 0.2}
    near = quenched("density", **onset | {"mu_over_t": "0.2000000001"})
    assert quenched("density", **onset) == pytest.approx(near, abs=1e-9)
    assert quenched("quark_susceptibility", **onset | {"nf": 3}).digits == 15
    with pytest.raises(InputError, match="diverges at the onset"):
        quenched("quark_susceptibility", **onset)


@pytest.mark.parametrize("nf", [1, 2])
def test_a_tiny_mean_has_relative_digits(nf):
    found = quenched("antipolyakov", nf=nf, am=0.1, mu_over_t=800)
    assert abs(found.value / (nf * mpmath.mpf("1.02") * mpmath.exp(-800)) - 1) < 1e-14


def test_a_value_knows_its_theory():
    found = quenched("quark_susceptibility", 8, nf=2, am=0.1, mu_over_t=1)
    assert found.text == "1.5619526"
    assert f"{found:.12f}" == "1.561952639382"
    assert "phase-quenched" in repr(found)
    assert quenched("Z", nf=2, mu_over_t=1) == qcd1.value("Z_pq", nf=2, mu_over_t=1)
    assert quenched("density", nf=1, am=0.1, mu_over_t="0.3i").text == "0"


@pytest.mark.parametrize("name", ["sign_sq", "subset_sign", "phase_full", "Z:1"])
def test_what_has_no_such_value_is_refused_or_not_checked(name):
    with pytest.raises(InputError, match="no meaning in the phase-quenched"):
        quenched(name, nf=2)
    data = {name: 1.0, f"{name}_err": 1e-3}
    found = qcd1.validate(data, nf=2, conventions=qcd1.Conventions(phase_quenched=True))
    assert found.verdict == "inconclusive"
    assert "no meaning in the phase-quenched" in found.not_checked[0]


@pytest.mark.parametrize("name", ["polyakov", "density", "cumulant:3", "chiral_susceptibility"])
@pytest.mark.parametrize(
    "parameters", [{"nf": 2}, {"nf": 4, "beta": "1+2i", "group": "U"}], ids=str
)
def test_arrays_equal_single_values(name, parameters):
    arguments = {**parameters, "am": np.array([0.1, 0.5, 1, 2]), "mu_over_t": 0.7}
    values, errors = approximate(Quantity.parse(name).quenched(), Points.of(arguments), 1e-15)
    assert (errors <= TOLERANCE).all()
    expected = [complex(quenched(name, **arguments | {"am": am})) for am in arguments["am"]]
    np.testing.assert_allclose(values, expected, 1e-12)


def test_one_flavour_of_a_mirror_pair_gives_the_weight_a_phase():
    pair = {"flavours": ["mu_over_t=0.5+0.4i", "mu_over_t=-0.5+0.4i"], "am": 0.3}
    found = quenched("condensate:1", **pair)
    assert found.imag == "0"
    assert found.text == qcd1.value("condensate", **pair).text


@pytest.mark.parametrize(("gap", "digits"), [("3e-18", 40), ("1e-9", 15), ("1e-4", 15)])
def test_the_error_estimate_holds_just_off_the_onset(gap, digits):
    mu = Fraction("0.2") + Fraction(gap)
    found = quenched("polyakov", digits, nf=1, nc=1, group="U", muc_over_t=0.2, mu_over_t=mu)
    a, z = 2 * mpmath.cosh("0.2"), mpmath.exp(mpmath.mpf(mu.numerator) / mu.denominator)

    def modulus(x):
        return abs(a + z * mpmath.expj(x) + mpmath.expj(-x) / z)

    edges = [0, *(mpmath.pi - mpmath.mpf(10) ** -k for k in range(0, 24, 2)), mpmath.pi]
    with mpmath.workdps(50):
        top = mpmath.quad(lambda x: mpmath.cos(x) * modulus(x), edges)
        exact = top / mpmath.quad(modulus, edges)
    assert abs(found.value - exact) <= 0.5 * 10.0**-found.digits
    assert found.digits >= min(digits, 30)


def test_a_symmetry_does_not_make_a_divergent_derivative_vanish():
    with pytest.raises(InputError, match="diverges"):
        quenched("cumulant:3", nf=1, mass_term=1)


@pytest.mark.parametrize("u", [arb("0.9"), acb("0.3", "-0.8")])
@pytest.mark.parametrize("power", [Fraction(1, 2), Fraction(-7, 2)])
def test_the_slack_of_a_series_covers_its_remainder(u, power):
    def product():
        half = approximants.binomial(u, power)
        return half.times(half.mirrored()).times(approximants.gauge_factor((arb(2), arb(-1))))

    with precision(24):
        rough = product()
    with precision(200):
        fine = product()
        errors = (
            abs(rough.f[j] - c).lower() for j, c in enumerate(fine.f.coefficients, fine.f.low)
        )
        assert 0 < sum(error.max(0) for error in errors) < rough.slack < rough.norm / 100


def test_right_configurations_agree_at_complex_couplings():
    generator = np.random.default_rng(1)
    angles = generator.uniform(-np.pi, np.pi, 100_000)
    modulus = abs(2.04 + 2 * np.cosh(1 + 0.7j + 1j * angles)) ** 2
    kept = angles[generator.random(len(angles)) * modulus.max() < modulus, None]
    point = {"nf": 2, "nc": 1, "group": "U", "am": 0.1, "mu_over_t": "1+0.7i", "beta": "1i"}
    conventions = qcd1.Conventions(phase_quenched=True)
    found = qcd1.validate({"angles": kept}, point, chain=True, conventions=conventions)
    assert found.verdict == "agree"
    assert [text.split(":")[0] for text in found.not_checked] == ["Im density", "Im condensate"]
