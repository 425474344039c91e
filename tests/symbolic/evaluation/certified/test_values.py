import pickle
from decimal import Context, Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from helpers import SPOT_POINTS, spot_model
from hypothesis import given
from hypothesis import strategies as st

from qcd1 import crosscheck, symbolic
from qcd1.model import InputError, Model
from qcd1.numeric.integrand import subset_weight
from qcd1.symbolic.evaluation.certified import arithmetic, tails


def slow(*arguments):
    return pytest.param(*arguments, marks=pytest.mark.slow)


def rounded(text, digits):
    return Context(prec=digits, Emax=10**9, Emin=-(10**9)).create_decimal(text)


@pytest.mark.parametrize("point", SPOT_POINTS, ids=lambda point: f"nf{point['nf']}")
def test_spot_values(point):
    found = symbolic.values(point["to_30_digits"], spot_model(point), 30)
    assert {name: Decimal(value.text) for name, value in found.items()} == {
        name: Decimal(text) for name, text in point["to_30_digits"].items()
    }
    for name, sign in crosscheck.references(point["to_5_digits"], spot_model(point)).items():
        assert float(sign) == pytest.approx(float(point["to_5_digits"][name]), abs=5e-6)
        assert sign.digits >= 8


def test_all_spellings_give_the_same_digits_at_any_global_precision():
    texts = set()
    for tenth, dps in [(0.1, 5), ("0.1", 15), ("1/10", 200)]:
        with mpmath.workdps(dps):
            mpmath_bits, flint_bits = mpmath.mp.prec, flint.ctx.prec
            value = symbolic.value("density", Model(3, am=tenth, mu_over_t=tenth), 50)
            texts |= {value.text, mpmath.nstr(value.value, 50, strip_zeros=False)}
            assert mpmath.mp.prec == mpmath_bits
            assert flint.ctx.prec == flint_bits
    assert len(texts) == 1


@pytest.mark.parametrize(
    "model",
    [
        Model(1000, am="0.1", mu_over_t="0.3"),
        Model(7, muc_over_t=100, mu_over_t=-100),
        Model(4, muc_over_t=1000, mu_over_t="1e-20"),
        Model(2, am="1e-300", mu_over_t=1000),
    ],
    ids=str,
)
def test_digits_survive_a_higher_precision(model):
    names = ["Z", "density", "condensate", "polyakov:-2", "cumulant:4", "chiral_susceptibility"]
    short, long = symbolic.values(names, model, 20), symbolic.values(names, model, 90)
    for name in names:
        assert rounded(short[name].text, 20) == rounded(long[name].text, 20)


def test_ten_thousand_digits():
    assert symbolic.value("polyakov", Model(1), 10_000).text == "0.8" + "3" * 9999


@given(st.fractions(max_denominator=10**6).filter(bool), st.integers(1, 25))
def test_a_ball_is_rounded_correctly_or_not_at_all(number, digits):
    with arithmetic.precision(200):
        text = arithmetic.rounded(arithmetic.ball(number), digits)
    if text is not None:
        unit = Fraction(10) ** (Decimal(text).adjusted() + 1 - digits)
        assert len(Decimal(text).as_tuple().digits) == digits
        assert abs(Fraction(Decimal(text)) - number) <= unit / 2
    else:  # only a tie cannot be decided
        exact = Context(prec=60).divide(number.numerator, number.denominator).normalize()
        assert exact.as_tuple().digits[digits:] == (5,)


def test_exact_zeros_and_ones():
    found = symbolic.values(["density", "condensate", "polyakov:8", "phase_full"], Model(2), 4)
    assert [value.text for value in found.values()] == ["0", "0", "0", "1.000"]


@pytest.mark.parametrize("nf", [1, 2, 5])
@pytest.mark.parametrize(
    "name",
    ["Z", "Z:1", "density", "condensate", "polyakov:-4", "quark_susceptibility", "cumulant:5",
     "chiral_susceptibility", "phase_pq", "phase_full"],
)  # fmt: skip
@pytest.mark.parametrize("muc", ["0", "3/7"])
def test_formulas_and_values_agree(nf, name, muc):
    model, mass = Model(nf, muc_over_t=muc, mu_over_t="-2/3", nt=4), sympy.Rational(muc)
    if muc != "0" and (name == "phase_full" or (name == "phase_pq" and nf % 2)):
        with pytest.raises(InputError, match=r"qcd1\.value"):
            symbolic.formula(name, nf)
        return
    point = {"A": 2 * sympy.cosh(mass), "mu": sympy.Rational(-2, 3), "muc": mass, "Nt": 4}
    number = symbolic.formula(name, nf, chiral=model.chiral).expr.subs(point).evalf(50)
    assert abs(number - symbolic.value(name, model, 40)) <= 1e-38 * abs(number)


@pytest.mark.parametrize(
    ("higher", "lower", "parameter"),
    [
        ("quark_susceptibility", "density", "mu_over_t"),
        ("cumulant:6", "cumulant:5", "mu_over_t"),
        ("chiral_susceptibility", "condensate", "am"),
    ],
)
def test_susceptibilities_are_derivatives(higher, lower, parameter):
    def at(name, step):
        given = {"am": Fraction(3, 10), "mu_over_t": Fraction(7, 10)}
        given[parameter] += step
        return Fraction(symbolic.value(name, Model(3, nt=4, **given), 70).text)

    step = Fraction(1, 10**20)
    assert abs((at(lower, step) - at(lower, -step)) / (2 * step) / at(higher, 0) - 1) < 1e-30


def test_the_chiral_phase_of_one_flavour():
    y, mu = sympy.Symbol("y", positive=True), sympy.Symbol("mu")
    product = symbolic.formula("phase_full", 1, chiral=True).expr * (4 + 2 * sympy.cosh(3 * mu))
    expected = y**6 - 6 * y**5 + 6 * y**4 + 10 * y**3 - 15 * y**2 + 10 + (1 - y**2) ** 3 / y**3
    assert sympy.expand(product.subs(abs(mu), -sympy.log(y)) - expected) == 0


@pytest.mark.parametrize("nf", range(3, 13))
def test_the_chiral_phase_has_a_formula(nf):
    number = symbolic.formula("phase_full", nf, chiral=True).expr.subs("mu", sympy.Rational(1, 4))
    assert (
        abs(number.evalf(60) - symbolic.value("phase_full", Model(nf, mu_over_t=0.25), 45)) < 1e-44
    )


@pytest.mark.parametrize("nf", [slow(1), 2, slow(11), 12])
@pytest.mark.parametrize(("muc", "mu"), [("1", "1.05"), ("0.06", "-0.01")])
def test_fifty_digits_away_from_the_critical_line(nf, muc, mu):
    assert_fifty_digits(Model(nf, muc_over_t=muc, mu_over_t=mu))


@pytest.mark.parametrize("nf", [1, 11])
@pytest.mark.parametrize(("muc", "mu"), [("1", "1.5"), ("0.6", "-0.1")])
def test_fifty_digits_at_odd_nf_where_the_series_are_short(nf, muc, mu):
    assert_fifty_digits(Model(nf, muc_over_t=muc, mu_over_t=mu))


def assert_fifty_digits(model):
    names = ["Z_pq", "phase_full"]
    short, long = symbolic.values(names, model, 50), symbolic.values(names, model, 60)
    for name in names:
        assert short[name].digits == 50
        assert Decimal(short[name].text) == rounded(long[name].text, 50)


@pytest.mark.parametrize(("nf", "muc"), [(1, "1"), slow(1, "0.001"), slow(3, "0.4"), (4, "2")])
def test_the_critical_line_against_the_trapezoid_rule(nf, muc):
    model = Model(nf, muc_over_t=muc, mu_over_t=muc)
    found = symbolic.values(["phase_pq", "phase_full"], model, 50)
    grid = (np.arange(900) + 0.5) * np.pi / 900
    x = subset_weight.eigenvalues(grid[:, None], grid)
    terms = (
        subset_weight.jacobian(x)
        * subset_weight.determinants(subset_weight.couplings(model), x, 1)[0] ** nf
    )
    assert float(found["phase_pq"]) == pytest.approx(terms.sum().real / abs(terms).sum(), abs=2e-7)
    phase = (terms * np.sign(terms)).sum().real / terms.sum().real
    assert float(found["phase_full"]) == pytest.approx(phase, abs=2e-6)
    for value in found.values():
        assert 15 <= value.digits == len(Decimal(value.text).as_tuple().digits)


@pytest.mark.parametrize("turns", [0, 2])
@pytest.mark.parametrize(("nf", "mu"), [(1, "0.1"), (1, "0.11"), (3, "0.09"), (3, "0.5")])
def test_a_short_series_still_encloses_the_truth(nf, mu, turns):
    model = Model(nf, muc_over_t="0.1", mu_over_t=mu)
    rough, fine = (tails._integral(model, turns, reach, 2 * reach, 150) for reach in (12, 300))
    assert rough.contains(fine)
    assert 8 < rough.rel_accuracy_bits() < fine.rel_accuracy_bits()


def test_results_pickle():
    value, formula = symbolic.value("Z", Model(2)), symbolic.formula("density", 2)
    assert pickle.loads(pickle.dumps((value, formula))) == (value, formula)
