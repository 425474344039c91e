from fractions import Fraction

import numpy as np
import pytest

import qcd1
from qcd1 import InputError, Model
from qcd1.crosscheck.exact_values import arrays
from qcd1.crosscheck.judging import expectations
from qcd1.crosscheck.scanning import plan, rounding
from qcd1.crosscheck.scanning import scan as scan_module
from qcd1.model import memory

MU = np.concatenate([[0, 1000, -1000, 1e-9, -1e-200, 700, 40.3], np.linspace(-3.1, 3, 33)])
REAL_SQUARES_AT_THE_ENDS = [0.1, 0.2j, 0.3, 0.1 + 0.05j, 0.3j]


def one_by_one(name, potential, mu, arguments):
    return np.array([complex(qcd1.value(name, **arguments, **{potential: own})) for own in mu])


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


def test_12_digits_near_a_zero_of_z():
    near_zero = np.pi / 3 * 1j + np.arccosh(2) / 3 + np.array([1e-7, 1, 2])  # Z = 4 + 2 cosh 3μ
    np.testing.assert_allclose(
        qcd1.exact("density", nf=1, mu_over_t=near_zero),
        one_by_one("density", "mu_over_t", near_zero, {"nf": 1}),
        1e-12,
    )


def test_all_numeric_parameters_broadcast():
    am, mu = np.meshgrid([0, 0.5], [0.1, 1, 2, 3], indexing="ij")
    found = qcd1.exact("polyakov", nf=[[[1]], [[3]]], am=am, mu_over_t=mu, nt=[2, 2, 4, 2])
    assert found.shape == (2, 2, 4)
    assert found.dtype == float
    assert found[1, 1, 2] == pytest.approx(qcd1.value("polyakov", nf=3, am=0.5, mu_over_t=2, nt=4))
    by_beta = qcd1.exact("polyakov", Model(0, nc=2), beta=[1, "2i"])
    assert list(by_beta) == [
        pytest.approx(qcd1.value("polyakov", nf=0, nc=2, beta=b)) for b in (1, "2i")
    ]
    assert qcd1.exact("Z", nf=1) == 6
    assert qcd1.exact("Z", nf=1, am=[np.float32(0.1), 0.2])[0] == qcd1.value("Z", nf=1, am=0.1)
    assert qcd1.exact("Z", nf=1, mu_over_t=[]).shape == (0,)
    assert qcd1.exact("subset_sign", nf=2, mu_over_t=[0, 1]) == pytest.approx([1, 1])


def test_a_complex_point_between_real_ends_keeps_its_imaginary_part():
    arguments, kappa = {"model": "heavy-dense", "mu": 1}, REAL_SQUARES_AT_THE_ENDS
    expected = one_by_one("polyakov", "kappa", kappa, arguments)
    np.testing.assert_allclose(qcd1.exact("polyakov", kappa=kappa, **arguments), expected, 1e-12)
    assert "Z_im" in qcd1.scan(quantities=["Z"], kappa=kappa, **arguments).as_csv()


def test_no_model_is_built_for_a_point(monkeypatch):
    built, build = [], Model.__init__
    monkeypatch.setattr(Model, "__init__", lambda *a, **own: built.append(1) or build(*a, **own))
    beta, kappa = np.linspace(0.1, 3, 30)[:, None], np.linspace(0.1, 1, 40)
    assert qcd1.exact("density", "su3-link", beta=beta, kappa=kappa, mu=1).shape == (30, 40)
    assert len(built) <= 4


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
        ({"am": [0.1, -0.1, 1, 2]}, "negative"),
        ({"am": [0.1, "1+i", 1, 2]}, "real"),
        ({"kappa": [-0.5, 0, 0.1, 0.2]}, "must not be 0"),
        ({"beta": [1, np.inf, 2, 3]}, "finite"),
        ({"beta": [1, 0, 2, 3], "beta1": 1}, "place of beta"),
        ({"am": [0.1, True]}, "not True"),
        ({"am": np.array([0.1, 0.2, 1j])}, "not 1j"),
        ({"am": np.array([1, 2], "m8[ns]")}, "times"),
        ({"mu": [0, 1]}, "ambiguous"),
        ({"mu_over_T": [0, 1]}, "did you mean mu_over_t"),
        ({"mu_over_t": np.ma.array([0, 1], mask=[0, 1])}, "masked"),
    ],
)
def test_bad_arrays_are_refused(arguments, word):
    with pytest.raises(InputError, match=word):
        qcd1.exact("density", nf=2, **arguments)


def no_work(*arguments, **options):
    pytest.fail("something was computed")


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("Z", {"nf": range(1, 1002)}, "nf must be"),
        ("Z", {"nf": [[1], [2], [1001]], "mu_over_t": [1, 2, 3]}, "nf must be"),
        ("Z", {"nf": [[1], [100]], "nc": [2, 32]}, "nc = 32"),
        ("Z", {"nf": 1, "nt": [2, 3, 4]}, "even"),
        ("Z", {"nf": 1, "nt": [[2], [2000]], "amu": [0.1, 0.2, 1]}, "at most 1000"),
        ("Z", {"nf": 1, "mu_over_t": [1, 2000]}, "at most 1000"),
        ("density:2", {"nf": [3, 2, 1]}, "flavour's number"),
        ("sign_sq", {"nf": 2, "mu_over_t": [1, 2, 3, 2000]}, "at most 1000"),
        ("sign_sq", {"nf": 2, "mu_over_t": 1, "nc": [3, 4]}, "not supported"),
    ],
)
def test_a_parameter_out_of_range_is_refused_before_any_work(monkeypatch, name, arguments, words):
    monkeypatch.setattr(arrays, "approximate_values", no_work)
    monkeypatch.setattr(arrays, "reference", no_work)
    with pytest.raises(InputError, match=words):
        qcd1.exact(name, **arguments)


def test_a_corner_out_of_range_is_refused_before_any_slow_point(monkeypatch):
    monkeypatch.setattr(arrays, "reference", no_work)
    with pytest.raises(InputError, match="at most 1000"):
        qcd1.exact("Z", "polyakov-chain", kappa=[[0.1], [1], [300]], mu=[0, 1, 2])


@pytest.mark.parametrize(
    "arguments",
    [
        {"am": np.linspace(0, 1, 10**5)[:, None], "mu_over_t": np.linspace(0, 1, 10**5)},
        {"am": range(10**10)},
        {"am": np.broadcast_to(np.float32(1), (10**5, 10**5))},
    ],
    ids=["grid", "range", "view"],
)
def test_too_many_points_are_refused_before_any_work(monkeypatch, arguments):
    monkeypatch.setattr(memory, "available_bytes", lambda: 16e9)
    with pytest.raises(InputError, match="10,000,000,000 points would need about 250"):
        qcd1.exact("Z", nf=1, **arguments)


@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        ({"nf": 1, "mu_over_t": [1, 2, 3, 4]}, 100),
        ({"nf": 1, "mu_over_t": [1, 2, 3, 4j]}, 160),
        ({"nf": [[1], [2]], "mu_over_t": [1, 2]}, 220),
    ],
)
def test_points_that_just_fit_are_computed(monkeypatch, arguments, needed):
    monkeypatch.setattr(memory, "available_bytes", lambda: needed)
    assert qcd1.exact("Z", **arguments).size == 4
    monkeypatch.setattr(memory, "available_bytes", lambda: needed - 1)
    with pytest.raises(InputError, match="in parts"):
        qcd1.exact("Z", **arguments)


@pytest.mark.parametrize("name", ["mu_over_t", "am", "beta"])
def test_validate_takes_the_arrays_only_where_the_errors_allow(monkeypatch, name):
    axis = np.linspace(0.1, 3, 50).round(6)
    table = {"mu_over_t": np.ones(50), name: axis}
    table["density"] = qcd1.exact("density", nf=2, **table)
    calls, reference = [], expectations.reference
    monkeypatch.setattr(
        expectations, "reference", lambda *a, **k: calls.append(1) or reference(*a, **k)
    )
    assert qcd1.validate(table | {"density_err": np.full(50, 1e-3)}, nf=2).verdict == "agree"
    assert not calls
    assert qcd1.validate(table | {"density_err": np.full(50, 1e-11)}, nf=2).verdict == "agree"
    assert len(calls) == 50


@pytest.mark.parametrize("digits", [3, 12])
@pytest.mark.parametrize(
    "axes",
    [
        {"nf": "1,2", "am": "0:1:0.25", "mu_over_t": "-1:1:0.25"},
        {"nf": 1, "mu_over_t": "0.5i", "kappa": "0.25:1.5:0.25"},
        {"nf": "0,1", "beta": "-1:2:0.25,1+i", "quantities": ["polyakov", "Z", "phase_pq"]},
        {"model": "u1-link", "beta": "0:1:0.25", "kappa": "0:2:1/3", "mu": 1},
        {"model": "polyakov-chain", "beta": 1, "kappa": "0,0.1,0.2", "mu": "0,0.5i,i"},
        {"model": "heavy-dense", "mu": 1, "kappa": REAL_SQUARES_AT_THE_ENDS},
    ],
    ids=str,
)
def test_a_scan_from_arrays_has_the_records_of_one_from_balls(monkeypatch, axes, digits):
    from_arrays = qcd1.scan(**axes, digits=digits, threads=1)
    monkeypatch.setattr(rounding, "MOST_DIGITS", 0)
    from_balls = qcd1.scan(**axes, digits=digits, threads=1)
    assert from_arrays.as_dict() == from_balls.as_dict()


def test_a_scan_to_12_digits_needs_few_balls(monkeypatch):
    calls, references = [], plan.references
    monkeypatch.setattr(plan, "references", lambda *a, **k: calls.append(1) or references(*a, **k))
    monkeypatch.setattr(scan_module, "run_points", lambda _, left, *rest: calls.extend(left))
    scan = qcd1.scan(nf=2, beta="0.01:3:0.01", quantities=["polyakov"], digits=12, threads=1)
    assert len(scan.exact["polyakov"]) == 300
    assert len(calls) < 15
