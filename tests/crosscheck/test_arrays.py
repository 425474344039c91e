from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import qcd1
from qcd1 import InputError, Model
from qcd1.crosscheck import arrays, conventions
from qcd1.model.quantities import Quantity
from qcd1.symbolic.fugacity import doubles
from qcd1.symbolic.fugacity.ratios import Ratio
from qcd1.symbolic.integrator import Laurent

MU = np.concatenate([[0, 1000, -1000, 1e-9, -1e-200, 700, 40.3], np.linspace(-3.1, 3, 33)])
MEANS = ["density", "polyakov:-2", "cumulant:3", "polyakov_susceptibility", "im(tr(P^2))", "Z"]
MASSES = ["condensate", "condensate:1", "chiral_susceptibility"]
CASES = [
    ({"nf": 2, "am": 0.1}, [*MEANS, *MASSES, "phase_pq", "Z:1", "quark_susceptibility"]),
    ({"nf": 3}, [*MASSES, "Z_pq", "phase_pq"]),
    ({"nf": 12, "muc_over_t": 40}, [*MEANS, *MASSES]),
    ({"nf": 200, "am": 0.1}, ["density", "polyakov"]),
    ({"nf": 1, "am": 0.1, "beta": 1}, [*MEANS, *MASSES]),
    ({"nf": 1, "kappa": "0.5+0.1i", "beta1": "1+2i", "nc": 2}, ["density", "polyakov"]),
    ({"nf": 2, "am": 0.3, "group": "U", "nc": 2}, ["density", "polyakov", "condensate"]),
    ({"flavours": ["am=0.1", "am=1"], "nc": 4}, ["density:1", "condensate:2", "plaquette"]),
]


def one_by_one(name, potential, mu, arguments):
    return np.array([complex(qcd1.value(name, **arguments, **{potential: own})) for own in mu])


@pytest.mark.parametrize(("arguments", "names"), CASES, ids=str)
def test_the_fugacity_sums_have_12_digits_wherever_they_claim_them(arguments, names):
    for name in names:
        found, is_good = arrays.sweep_mu_in_doubles(
            Quantity.parse(name), arguments, "mu_over_t", MU
        )
        assert is_good.sum() >= 30, name
        some = np.flatnonzero(is_good)[:14]
        expected = one_by_one(name, "mu_over_t", MU[some], arguments)
        np.testing.assert_allclose(found[some], expected, 1e-12, 1e-320, err_msg=name)


@pytest.mark.parametrize(
    ("potential", "mu", "arguments"),
    [
        ("amu", MU[7:] / 4, {"nf": 2, "nt": 8, "am": 0.1}),
        ("mu_over_t", MU[7:] + 0.4j, {"nf": 2, "am": 0.1}),
        ("mu_over_t", 1j * MU[7:], {"nf": 1}),
        ("mu_over_t", ["1/3", "0.5+i", Fraction(2, 7), 4], {"nf": 1}),
        ("mu_over_t", MU[7:12], {"flavours": ["mu_over_t=1", "-"]}),
        ("mu", MU[7:], {"model": "heavy-dense", "kappa": 0.12, "nt": 4}),
        ("mu", MU[7:], {"model": "u1-link", "kappa": 2, "beta": 1}),
        ("mu", MU[7:12], {"model": "polyakov-chain", "kappa": 0.25, "beta": 1}),
    ],
)
def test_every_kind_of_chemical_potential(potential, mu, arguments):
    found = qcd1.exact("density", **arguments, **{potential: mu})
    np.testing.assert_allclose(found, one_by_one("density", potential, mu, arguments), 1e-12)


def test_a_sum_that_cancels_is_left_to_the_balls():
    one, mu = Laurent(0, [arb(1)]), np.array([1e-9, 1.0])
    values, is_good = doubles.evaluate(Ratio(Laurent(0, [arb(-1), arb(1)]), one, 1), mu)
    assert (list(is_good), values[1]) == ([False, True], pytest.approx(np.e - 1, rel=1e-15))
    wide = Ratio(Laurent(0, [arb(1, 1e-11)]), one, 1)
    assert not doubles.evaluate(wide, mu)[1].any()
    near_zero = np.pi / 3 * 1j + np.arccosh(2) / 3 + np.array([1e-7, 1, 2])  # Z = 4 + 2 cosh 3μ
    np.testing.assert_allclose(
        qcd1.exact("density", nf=1, mu_over_t=near_zero),
        one_by_one("density", "mu_over_t", near_zero, {"nf": 1}),
        1e-12,
    )


def test_all_numeric_parameters_broadcast():
    am, mu = np.meshgrid([0, 0.5], [0.1, 1, 2, 3], indexing="ij")
    found = qcd1.exact("polyakov", nf=[[[1]], [[3]]], am=am, mu_over_t=mu, nt=[2, 2, 4, 2])
    assert (found.shape, found.dtype) == ((2, 2, 4), float)
    assert found[1, 1, 2] == pytest.approx(qcd1.value("polyakov", nf=3, am=0.5, mu_over_t=2, nt=4))
    by_beta = qcd1.exact("polyakov", Model(0, nc=2), beta=[1, "2i"])
    assert list(by_beta) == [
        pytest.approx(qcd1.value("polyakov", nf=0, nc=2, beta=b)) for b in (1, "2i")
    ]
    assert qcd1.exact("Z", nf=1) == 6
    assert qcd1.exact("Z", nf=1, mu_over_t=[]).shape == (0,)
    assert qcd1.exact("subset_sign", nf=2, mu_over_t=[0, 1]) == pytest.approx([1, 1])


def test_an_overflow_warns():
    with pytest.warns(RuntimeWarning, match="qcd1.value"):
        assert np.isinf(qcd1.exact("Z", nf=2, mu_over_t=[0, 1, 1000])[2])


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"mu_over_t": [0, np.nan, 1]}, "finite"),
        ({"mu_over_t": [0, 1, 2000]}, "at most 1000"),
        ({"mu_over_t": [0, 1], "am": [0, 1, 2]}, "broadcast"),
        ({"am": [0.1, -0.1]}, "negative"),
        ({"mu": [0, 1]}, "ambiguous"),
        ({"mu_over_T": [0, 1]}, "did you mean mu_over_t"),
        ({"mu_over_t": np.ma.array([0, 1], mask=[0, 1])}, "masked"),
    ],
)
def test_bad_arrays_are_refused(arguments, word):
    with pytest.raises(InputError, match=word):
        qcd1.exact("density", nf=2, **arguments)


def test_validate_takes_the_arrays_only_where_the_errors_allow(monkeypatch):
    mu = np.linspace(0.1, 3, 50).round(6)
    table = {"mu_over_t": mu, "density": qcd1.exact("density", nf=2, mu_over_t=mu)}
    calls, reference = [], conventions.reference
    monkeypatch.setattr(conventions, "reference", lambda *own: calls.append(1) or reference(*own))
    assert qcd1.validate(table | {"density_err": np.full(50, 1e-3)}, nf=2).verdict == "agree"
    assert not calls
    assert qcd1.validate(table | {"density_err": np.full(50, 1e-11)}, nf=2).verdict == "agree"
    assert len(calls) == 50
