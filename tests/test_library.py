"""Results and top-level calls behave as users of numpy expect."""

import inspect
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import matplotlib
import mpmath
import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import qcd1
from qcd1 import InputError, Model
from qcd1.cli import main

FIVE_SIXTHS = qcd1.value("polyakov", nf=1)
COMPLEX = qcd1.value("density", nf=1, mu_over_t="1+i")


def test_a_value_does_arithmetic_and_compares():
    v = FIVE_SIXTHS
    found = [v + 1, 1 - v, 6 * v, v / 5, 1 / v, v**2, 2**v, -v, abs(v), v * v, Fraction(1, 6) + v]
    x = 5 / 6
    assert found == pytest.approx([x + 1, 1 - x, 5, x / 5, 1.2, x * x, 2**x, -x, x, x * x, 1])
    assert {type(result) for result in found} == {float}
    assert 0.8 < v < 1
    assert v >= v
    assert v == float(v)
    assert v != 0.8
    assert round(v, 2) == 0.83
    assert qcd1.value("Z", nf=1) in {6}
    assert v == Decimal("0.833333333333333") != "0.833333333333333"
    assert pytest.approx(complex(COMPLEX) * 1j) == COMPLEX * 1j
    with pytest.raises(TypeError):
        assert COMPLEX < 1
    with pytest.raises(ZeroDivisionError):
        v / 0


def test_arithmetic_uses_all_digits_and_any_exponent():
    near = qcd1.value("density", nf=1, mu_over_t=20, digits=50)
    assert 3 - near == pytest.approx(12 * math.exp(-60), rel=1e-12, abs=0)
    huge = [qcd1.value("Z", nf=2, mu_over_t=mu) for mu in (500, 501)]
    assert huge[1] / huge[0] == pytest.approx(math.exp(6))
    assert huge[0] < huge[1]
    with mpmath.workdps(50):
        assert isinstance(near - mpmath.mpf(3), mpmath.mpf)
        assert mpmath.mpf(3) - near > 0
    assert (near * sympy.Integer(2)).is_Float


def test_a_value_works_in_numpy_and_pytest():
    v = FIVE_SIXTHS
    assert v == pytest.approx(5 / 6) == pytest.approx(v).expected
    assert pytest.approx(v) == 5 / 6 != pytest.approx(v + 0.1)
    assert pytest.approx(COMPLEX) == complex(COMPLEX)
    assert np.isclose(v, 5 / 6) & np.isclose(5 / 6, v) & np.allclose([v, v], 5 / 6)
    assert np.array([v, v]).dtype == float
    assert (v * np.ones(2)).dtype == float
    assert np.log(v) < 0
    assert np.array([v, COMPLEX])[1] == complex(COMPLEX)
    assert pickle.loads(pickle.dumps(v)) == v


@pytest.mark.parametrize(
    "spec", [".4f", "10.3e", "+.5g", "f", "08.2f", ".1%", ".3", ".0f", "<9.2f"]
)
def test_a_value_formats_like_a_float(spec):
    assert format(FIVE_SIXTHS, spec) == format(5 / 6, spec)


def test_a_format_never_invents_a_digit():
    assert f"{FIVE_SIXTHS}" == f"{FIVE_SIXTHS:>5}" == "0.833333333333333"
    assert f"{FIVE_SIXTHS:.30f}" == "0.8" + "3" * 29
    assert f"{qcd1.value('density', nf=1, mu_over_t=1, digits=2):.0f}" == "2"  # 2.49, not 2.5
    assert f"{qcd1.value('polyakov', nf=9, digits=4):.2f}" == "2.31"  # 2.3148, not 2.315
    assert f"{qcd1.value('Z', nf=1, mu_over_t=1000):.3e}" == "7.646e+1302"
    assert f"{COMPLEX:.2f}" == f"{complex(COMPLEX).real:.2f} + {complex(COMPLEX).imag:.2f} i"
    with pytest.raises(InputError, match="digits"):
        format(qcd1.value("sign_sq", nf=6, mu_over_t=2), ".30f")


def test_the_calls_take_a_model_or_its_arguments():
    point = {"nf": 2, "am": 0.1, "mu_over_t": 1}
    model, run = Model(**point), {"samples": 10**4, "seed": 1}
    assert qcd1.value("Z", model) == qcd1.value("Z", **point) == qcd1.value("Z", Model(1), **point)
    assert (
        qcd1.formula("Z", model).expr
        == qcd1.formula("Z", **point).expr
        == qcd1.formula("Z", 2).expr
    )
    assert qcd1.simulate(model, **run) == qcd1.simulate(**point, **run)
    assert qcd1.simulate(model=model, **run) == qcd1.simulate(model, **run)
    assert qcd1.check(model, **run).rows == qcd1.check(**point, **run).rows
    assert qcd1.check([model], **run).rows == qcd1.check(**point, **run).rows
    assert (
        qcd1.scan(model, mu_over_t=[0, 1]).as_csv()
        == qcd1.scan(point | {"mu_over_t": "0,1"}).as_csv()
    )
    data = {"density": 2.078, "err": 0.001}
    assert qcd1.validate(data, model).rows == qcd1.assert_agrees(data, **point).rows
    named = qcd1.value("Z", model="u1-link", kappa=0.5, mu=1)
    assert named == qcd1.value("Z", Model(model="u1-link", kappa=0.5, mu=1))


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: Model(nf=2, mu=1), "ambiguous"),
        (lambda: qcd1.value("Z", nf=2, mu=1), "ambiguous"),
        (lambda: qcd1.value("Z", nf=2, mu_over_t=np.ones(2)), "qcd1.exact"),
        (lambda: Model(nf=2, mu_over_t=np.ones(2)), "qcd1.exact"),
        (lambda: qcd1.value("Z", 2), "Model"),
        (lambda: qcd1.simulate(nf=2, sample=10), "did you mean samples"),
        (lambda: qcd1.formula("Z", Model(2, beta=1)), "no formula"),
    ],
)
def test_mistakes_get_advice(call, word):
    with pytest.raises(InputError, match=word):
        call()


def test_a_formula_is_called_with_numbers():
    point = {"am": 0.3, "mu_over_t": 0.7, "nt": 4}
    for name in "condensate", "polyakov", "Z_pq", "chiral_susceptibility":
        assert qcd1.formula(name, 2)(**point) == pytest.approx(
            qcd1.value(name, nf=2, **point), 1e-14
        )
    z = qcd1.formula("Z", 1)
    assert z(0, 0) == z(A=2, mu=0) == z(kappa=1, amu=0) == 6
    assert z(muc=[[0], [1]], mu=np.zeros(3)).shape == (2, 3)
    assert z(A=1, mu="i") == pytest.approx(-1 + 2 * math.cos(3))
    assert qcd1.formula("D:2", 1)(A=3, trP=1j) == -3j  # (A.9)
    phase = qcd1.formula("phase_full", 2, chiral=True)(mu=-1)
    assert phase == pytest.approx(qcd1.value("phase_full", nf=2, mu_over_t=-1))
    pair = Model(flavours=["am=0.1,mu_over_t=1", "am=0.2"])
    assert qcd1.formula("Z", pair)(am1=0.1, am2=0.2, mu1=1, mu2=0) == pytest.approx(
        qcd1.value("Z", pair)
    )
    for bad, word in ({"mu": 1}, "give muc"), ({"A": 2, "am": 0}, "both"), ({"x": 1}, "not 'x'"):
        with pytest.raises(InputError, match=word):
            z(**bad)


def test_a_formula_can_be_differentiated_by_muc():
    slope = qcd1.formula("Z", 1).expr_in_muc.diff("muc").subs("muc", 1)
    assert float(slope) == pytest.approx((12 * math.cosh(1) ** 2 - 2) * 2 * math.sinh(1))


@pytest.mark.parametrize("name", ["condensate", "D:1", "subset_weight"])
def test_an_exported_function_takes_arrays(name):
    formula, scope = qcd1.formula(name, 2), {}
    exec(formula.format("python"), scope)
    (function,) = (x for key, x in scope.items() if key.startswith("qcd1_"))
    given = {"muc": [[0.1], [0.7]], "mu": np.array([-1, 0.5, 30]), "Nt": 4, "trP": [1j, 0.5, -1]}
    numbers = [given[argument] for argument in formula.arguments]
    np.testing.assert_allclose(function(*numbers), formula(*numbers), 1e-11)


@pytest.fixture(scope="module")
def results():
    scan = qcd1.scan(nf=[1, 2], mu_over_t="0:1:0.5", quantities=["density"], samples=10**4)
    run = qcd1.simulate(
        nf=2, quantities=["density"], mu_over_t=1, samples=10**4, seed=1, history=True
    )
    validation = qcd1.validate(scan.to_pandas()[["nf", "mu_over_t", "density", "density_err"]])
    return scan, run, validation, qcd1.crosscheck.compare(run)


def test_data_frames(results):
    scan, run, validation, comparison = (result.to_pandas() for result in results)
    assert list(scan["mu_over_t"]) == [0, 0.5, 1] * 2
    assert list(scan["density"]) == list(results[0].value["density"].ravel())
    assert run["value"][0] == results[1]["density"].value
    assert run["nf"][0] == 2
    assert sorted(validation["value"]) == sorted(scan["density"])
    assert comparison["exact"][0] == pytest.approx(qcd1.value("density", nf=2, mu_over_t=1))
    assert qcd1.scan(nf=1, am=[0, 1]).to_pandas()["density"].dtype == float


def test_a_plot_returns_its_figure_and_accepts_axes(results, tmp_path):
    matplotlib.use("agg")
    for result in results:
        figure = Figure()
        axes = figure.add_subplot()
        assert result.plot(ax=axes) is figure
        assert figure.axes == [axes]
        assert axes.get_ylabel() == "$n$"
        assert bool(axes.lines)
        assert tuple(result.plot(tmp_path / "a.png", size=(4, 3)).get_size_inches()) == (4, 3)
        with pytest.raises(InputError, match="1 panel"):
            result.plot(ax=[axes, axes])
    from matplotlib import pyplot

    assert results[0].plot().number in pyplot.get_fignums()
    pyplot.close("all")


def test_a_formula_keeps_the_nt_of_its_model():
    model = Model(1, am=0.1, mu_over_t=1, nt=4)
    condensate = qcd1.formula("condensate", model)
    assert condensate(am=0.1, mu=1) == pytest.approx(qcd1.value("condensate", model))
    with pytest.raises(InputError, match="takes a Model"):
        condensate(model)


@pytest.mark.parametrize("mu", [1j, np.complex128(1j), [1j, 1]])
def test_an_exported_function_refuses_a_complex_mu(mu):
    scope = {}
    exec(qcd1.formula("Z", 2).format("python"), scope)
    with pytest.raises(TypeError):
        scope["qcd1_Z_nf2"](0.2, mu)


def test_single_precision_means_its_shortest_decimal_everywhere():
    short = np.float32([0.1, 0.2, 0.3])
    found = qcd1.exact("density", nf=2, am=short[0], mu_over_t=short)[0]
    assert found == pytest.approx(qcd1.value("density", nf=2, am=0.1, mu_over_t=short[0]), 1e-12)


@pytest.mark.parametrize(
    ("call", "keyword"),
    [("simulate", "samples"), ("check", "digits"), ("validate", "burn_in"), ("scan", "output")],
)
def test_a_top_level_call_shows_its_keywords(call, keyword):
    parameters = inspect.signature(getattr(qcd1, call)).parameters
    assert keyword in parameters
    assert "ModelArguments" in str(list(parameters.values())[-1].annotation)


def test_the_library_names_arguments_and_the_command_flags(capsys):
    with pytest.raises(qcd1.InputError, match="as in nf=2"):
        qcd1.Model(am=0.1)
    assert main(["value", "Z", "--am", "0.1"]) == 2
    assert "as in --nf 2" in capsys.readouterr().err
    with pytest.raises(qcd1.InputError, match=r"add chiral=True, or use qcd1\.value\('Z_pq'"):
        qcd1.formula("Z_pq", nf=1)
