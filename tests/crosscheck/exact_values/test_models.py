"""Exact results for other groups, unequal flavours, complex μ, κ and a gauge term."""

import itertools
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pandas
import pytest
import sympy
from helpers import compile_log

from qcd1 import crosscheck, symbolic
from qcd1.model import Model

mp = mpmath.MPContext()
mp.dps = 70
A, mu = sympy.symbols("A mu")


def exact(name, model, digits=50):
    return mp.convert(symbolic.value(name, model, digits).value)


def close(first, second, digits=48):
    return abs(first - second) <= mp.mpf(10) ** -digits * abs(second)


def plane_partitions(a, b, c):
    cells = itertools.product(range(1, a + 1), range(1, b + 1))
    return math.prod(Fraction(i + j + c - 1, i + j - 1) for i, j in cells)


def by_quadrature(model, observable, side=48):
    """Return Z and ⟨observable(eigenvalues)⟩ by the trapezoid rule, in doubles."""
    free = model.nc - (model.group == "SU")
    x = np.exp(2j * np.pi * (np.indices([side] * free).reshape(free, -1) + 0.5) / side)
    x = np.vstack([x, 1 / x.prod(axis=0)]) if model.group == "SU" else x
    weight = np.exp(float(model.beta) * x.real.mean(axis=0)) / math.factorial(model.nc) + 0j
    for first, second in itertools.combinations(x, 2):
        weight *= abs(first - second) ** 2
    for (mass, potential), count in model.species.items():
        z = np.exp(complex(*potential))
        weight *= (2 * np.cosh(mass.muc_float(model.nt)) + z * x + 1 / (z * x)).prod(
            axis=0
        ) ** count
    return weight.mean(), (weight * observable(x)).sum() / weight.sum(), abs(weight).mean()


@pytest.mark.parametrize(
    ("group", "nc"), [("U", 1), ("U", 2), ("U", 32), ("SU", 2), ("SU", 5), ("SU", 8), ("SU", 32)]
)
@pytest.mark.parametrize("potential", ["0.4", "0.5+0.3i"])
def test_one_flavour(group, nc, potential):
    model = Model(1, muc_over_t="0.3", mu_over_t=potential, nc=nc, group=group)
    muc, z = mp.mpf("0.3"), mp.convert(potential.replace("i", "j"))
    baryons = 2 * mp.cosh(nc * z) * (group == "SU")
    partition = mp.sinh((nc + 1) * muc) / mp.sinh(muc) + baryons
    assert close(exact("Z", model), partition)
    assert close(exact("density", model), 2 * nc * mp.sinh(nc * z) * (group == "SU") / partition)
    slope = mp.diff(lambda x: mp.sinh((nc + 1) * x) / mp.sinh(x), muc) / mp.cosh(muc / 2)
    assert close(exact("condensate", model), slope / partition)


@pytest.mark.parametrize(("nc", "nf"), [(2, 7), (3, 5), (4, 4), (8, 3)])
def test_massless_coefficients_count_plane_partitions(nc, nf):
    z = symbolic.formula("Z", nf, chiral=True, nc=nc).expr
    counts = [plane_partitions(nc, nf + b, nf - b) for b in range(nf + 1)]
    assert z == counts[0] + sum(2 * counts[b] * sympy.cosh(nc * b * mu) for b in range(1, nf + 1))
    assert symbolic.formula("Z", nf, chiral=True, nc=nc, group="U").expr == counts[0]


@pytest.mark.parametrize("k", [2, -7, 11, 12, 13])
def test_loops_of_many_colours_reach_the_winding_bound(k):
    point = {"A": 2 * sympy.cosh(sympy.Rational(1, 3)), "mu": sympy.Rational(2, 5)}
    expected = symbolic.formula(f"polyakov:{k}", 1, nc=10).expr.subs(point).evalf(60)
    assert close(
        exact(f"polyakov:{k}", Model(1, muc_over_t="1/3", mu_over_t="2/5", nc=10)),
        mp.convert(expected),
    )
    assert (expected == 0) == (k == 13)


def test_a_zero_that_cannot_be_proved_says_how_far_it_holds():
    found = symbolic.value("tr(P)^2 - tr(P^2) - 2 tr(P^-1)", Model(1, beta=1), 10)
    assert found.text[:3] == "0e-"
    assert found.digits == 0


def test_plane_partitions_at_32_colours():
    assert close(exact("Z:2", Model(12, nc=32)), mp.mpf(int(plane_partitions(32, 14, 10))))


@pytest.mark.parametrize(("group", "nc"), [("U", 1), ("U", 3), ("SU", 2), ("SU", 6), ("SU", 8)])
@pytest.mark.parametrize(
    "name",
    ["density", "condensate", "polyakov:-2", "phase_pq", "chiral_susceptibility", "cumulant:2"],
)
def test_formulas_and_values_agree(group, nc, name):
    model = Model(2, muc_over_t="1/3", mu_over_t="2/5", nc=nc, group=group)
    point = {
        "A": 2 * sympy.cosh(sympy.Rational(1, 3)),
        "mu": sympy.Rational(2, 5),
        "muc": sympy.Rational(1, 3),
        "Nt": 2,
    }
    assert close(
        exact(name, model),
        mp.convert(symbolic.formula(name, 2, nc=nc, group=group).expr.subs(point).evalf(60)),
    )


def test_the_unitary_group_does_not_see_a_common_chemical_potential():
    for flavours in ["-", "am=0.5"], ["mu_over_t={0}", "mu_over_t={1}"]:
        found = set()
        for shift in 0, 2:
            own = [text.format(shift, shift + 1) for text in flavours]
            common = {"mu_over_t": shift} if "-" in own else {}
            found.add(
                symbolic.value("Z", Model(am=0.1, nc=3, group="U", flavours=own, **common), 40).text
            )
        assert len(found) == 1
    assert symbolic.value("density", Model(3, mu_over_t=1, group="U")).text == "0"


def test_two_colours_have_no_sign_problem():
    model = Model(3, am=0.2, mu_over_t=0.7, nc=2)
    z, _, quenched = by_quadrature(model, lambda x: 0)
    assert z == pytest.approx(quenched) == float(symbolic.value("Z_pq", model))
    assert {
        float(v)
        for v in crosscheck.references(["phase_pq", "sign_sq", "phase_full"], model).values()
    } == {1}


@pytest.mark.parametrize("nc", [2, 3, 7])
def test_the_period_in_imaginary_chemical_potential(nc):
    def z(turns, beta=0):
        return exact(
            "Z",
            Model(
                2, am=0.1, nc=nc, beta=beta, mu_over_t=mp.mpc("0.4", 0.25 + 2 * mp.pi * turns / nc)
            ),
        )

    assert close(z(1), z(0))
    assert not close(z(0.5), z(0), 3)
    assert not close(z(1, beta=2), z(0, beta=2), 3)


def test_isospin_is_the_phase_quenched_theory():
    pair = Model(am=0.2, flavours=["mu_over_t=0.7", "amu=-0.35"])
    assert (
        symbolic.value("Z", pair, 50).text
        == symbolic.value("Z_pq", Model(2, am=0.2, mu_over_t=0.7), 50).text
    )
    found = symbolic.values(["density", "density:1", "density:2", "phase_pq"], pair, 30)
    assert found["density"].text == "0"
    assert "-" + found["density:1"].text == found["density:2"].text
    assert float(found["phase_pq"]) == 1


def test_each_flavours_density_and_condensate_are_derivatives():
    def model(mass=0, potential=0):
        second = {"am": Fraction(1, 2) + mass, "mu_over_t": Fraction(-1, 5) + potential}
        return Model(am=0.1, mu_over_t="0.6+0.2i", beta=1.5, nt=4, flavours=["-", second, "-"])

    step = Fraction(1, 10**20)
    for name, change, factor in ("density", "potential", 1), ("condensate", "mass", mp.mpf(1) / 4):
        ratio = exact("Z", model(**{change: step}), 65) / exact("Z", model(**{change: -step}), 65)
        assert close(exact(f"{name}:2", model()), factor * mp.log(ratio) * 10**20 / 2, 35)
        assert close(
            3 * exact(name, model()), sum(exact(f"{name}:{k}", model()) for k in (1, 2, 3))
        )


@pytest.mark.parametrize(
    "name", ["Z", "density", "density:2", "condensate", "condensate:1", "polyakov:2"]
)
@pytest.mark.parametrize("group", ["SU", "U"])
def test_formulas_for_unequal_flavours(name, group):
    model = Model(
        group=group, flavours=["muc_over_t=0.5,mu_over_t=0.25", "muc_over_t=1,mu_over_t=-1"]
    )
    found = symbolic.formula(name, 2, unequal=True, group=group)
    point = {"muc1": 0.5, "muc2": 1, "mu1": 0.25, "mu2": -1, "Nt": 2}
    scope, expected = {}, pytest.approx(float(symbolic.value(name, model)), rel=1e-12)
    exec(found.format("python"), scope)
    (function,) = (f for label, f in scope.items() if label.startswith("qcd1"))
    assert function(*(point[argument] for argument in found.arguments)) == expected
    point |= {"A1": 2 * math.cosh(0.5), "A2": 2 * math.cosh(1)}
    assert float(sympy.sympify(found.format("sympy")).subs(point)) == expected
    assert float(found.expr.subs(point)) == expected


def test_kappa_is_a_mass(qcd1):
    x, kappa, z = np.exp(2j * np.pi * np.arange(16) / 16), 0.25, np.exp(0.5)

    def hopping(k):
        return (((1 + k * z * x) * (1 + k / (z * x))) ** 2).mean().real

    found = symbolic.values(
        ["Z", "condensate"], Model(2, kappa=kappa, mu_over_t=0.5, nc=1, group="U")
    )
    assert kappa**2 * float(found["Z"]) == pytest.approx(hopping(kappa))
    slope = kappa * np.log(hopping(kappa + 1e-6) / hopping(kappa - 1e-6)) / 4e-6
    assert 1 - float(found["condensate"]) * np.cosh(np.log(kappa) / 2) == pytest.approx(slope)
    assert Model(1, kappa=1) == Model(1)
    assert close(
        exact("Z_pq", Model(1, kappa=4, mu_over_t=1)),
        exact("Z_pq", Model(1, muc_over_t=mp.log(4), mu_over_t=1)),
    )
    assert "kappa^(nc nf)" in qcd1("value Z --nf 1 --kappa 0.5").err


@pytest.mark.parametrize("beta", ["1.5", "-40"])
def test_the_abelian_one_link_model_in_bessel_functions(beta):
    model = Model(1, muc_over_t="0.3", mu_over_t="0.8", beta=beta, nc=1, group="U")
    a, z, (i0, i1, i2) = 2 * mp.cosh("0.3"), mp.exp("0.8"), (mp.besseli(k, beta) for k in range(3))
    partition = a * i0 + (z + 1 / z) * i1
    assert close(exact("Z", model), partition)
    assert close(exact("density", model), (z - 1 / z) * i1 / partition)
    assert close(exact("polyakov", model), (a * i1 + z * i2 + i0 / z) / partition)


@pytest.mark.parametrize(
    "model",
    [
        Model(2, am=0.1, mu_over_t=0.5, beta=5),
        Model(2, am=0.1, mu_over_t="0.5+0.3i", beta=-2),
        Model(3, mu_over_t="0.5+0.3i", nc=2, beta=1),
        Model(2, am=0.3, mu_over_t="0.7i", nc=2, group="U", beta=3),
        Model(flavours=["am=0.2,mu_over_t=1", "am=0.2,mu_over_t=-1", "mu_over_t=0.3i"], nc=4),
    ],
    ids=str,
)
def test_against_direct_quadrature(model):
    found = symbolic.values(["Z", "polyakov:-2", "Z_pq"], model)
    assert list(map(complex, found.values())) == pytest.approx(
        by_quadrature(model, lambda x: (x**-2).sum(axis=0)), rel=1e-12
    )
    assert Model(**model.as_dict()) == pickle.loads(pickle.dumps(model)) == model


def test_a_gauge_term_to_a_thousand_digits():
    model = Model(2, am=0.1, mu_over_t=0.5, beta=5)
    assert (
        symbolic.value("density", model, 1020).text[:1000]
        == symbolic.value("density", model, 1000).text[:1000]
    )


def test_complex_values_as_json(qcd1):
    found = qcd1("value Z density --nf 1 --mu-over-t 0.3i --digits 5 --json").json["results"]
    assert found["Z"] == {"value": f"{4 + 2 * math.cos(0.9):.4f}", "imag": "0", "digits": 5}
    assert found["density"]["value"] == "0"
    assert found["density"]["imag"][:4] == "0.89"


@pytest.mark.parametrize(
    "number",
    [
        0.5 + 0.3j,
        "1/2+3/10i",
        "(0.5 + 0.3*I)",
        np.complex128(0.5 + 0.3j),
        mpmath.mpc("0.5", "0.3"),
        sympy.sympify("1/2 + 3*I/10"),
    ],
)
def test_every_kind_of_complex_number(number):
    assert Model(1, mu_over_t=number).mu == (Fraction(1, 2), Fraction(3, 10))


@pytest.mark.parametrize(
    "model", [Model(1), Model(12), Model(5, am=0.3, nc=4), Model(3, kappa=0.1, nc=2)], ids=str
)
def test_the_zeros_are_zeros_and_all_of_them(model):
    found = symbolic.zeros(model, 30).zeros
    assert sum(zero.multiplicity for zero in found) == 2 * model.nf == len(set(found))
    for zero in found:
        near = [
            Model(**model.as_dict() | {"mu_over_t": mp.mpc(zero.real, zero.imag) + step})
            for step in (0, 1e-20)
        ]
        assert abs(exact("Z", near[0])) < 2e-10 * abs(exact("Z", near[1]))
        assert 0 <= float(zero.imag) < 2 * math.pi / model.nc


def test_zeros_on_the_command_line(qcd1, tmp_path):
    found = qcd1("zeros --nf 1 --digits 40 --json --plot z.png").json["zeros"][1]
    assert (
        abs(mp.mpc(found["real"], found["imag"]) - mp.mpc(mp.acosh(2), mp.pi) / 3)
        < mp.mpf(found["radius"])
        <= 1.1e-40
    )
    assert (tmp_path / "z.png").stat().st_size > 1000


@pytest.mark.parametrize(
    "options",
    [
        "--nf 2 --nc 2-4 --mu-over-t 0.5",
        pytest.param(
            "--nf 1 --group U --nc 2 --beta 0:1:0.5 --kappa 0.5,1", marks=pytest.mark.slow
        ),
        "--nf 2 --mu-over-t 0:1i:0.5i --samples 1e4",
        "--flavour am=0.1,mu_over_t=0.5 --flavour am=0.2 --mu-over-t 0,0.2+1i",
    ],
)
@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_scans_of_other_models_resume_plot_and_validate(qcd1, options, name):
    for _ in range(2):
        assert qcd1(f"scan density:1 polyakov {options} -o {name} --plot a.png").status == 0
    found = qcd1(f"validate {name} --json --plot b.png").json
    assert found["verdict"] == "agree"
    assert found["not_checked"] == []
    if name == "a.csv":
        table = pandas.read_csv(name)
        assert len(found["rows"]) >= 2 * len(table)
        table.assign(polyakov=table.polyakov + 0.2).to_csv(name, index=False)
        assert qcd1(f"validate {name}").status == 1


@pytest.mark.parametrize(
    "options", ["--nf 1-2 --nc 8", "--nf 2 --group U --nc 2", "--flavour am=0 --flavour am=1"]
)
@pytest.mark.slow
def test_appendices_of_other_models_compile(qcd1, tmp_path, options):
    assert qcd1(f"appendix {options} --sections all --standalone --columns 2 -o a.tex").status == 0
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("value Z --nf 1 --nc 1", "from 2"),
        ("value Z --nf 1 --nc 33", "32"),
        ("value Z --nf 1 --group Sp", "SU or U"),
        ("value Z --nf 1 --kappa 0", "positive"),
        ("value Z --nf 1 --kappa 0.5 --am 1", "one of them"),
        ("value Z --nf 3 --flavour am=1", "listed"),
        ("value Z --flavour mu=1", "mu_over_t"),
        ("value Z --flavour am=1 --am 2", "common"),
        ("value density:3 --nf 2", "from 1 to 2"),
        ("value Z --nf 1 --am 1i", "real"),
        ("value phase_full --nf 1 --nc 4 --mu-over-t 1", "not supported"),
        ("value sign_sq --nf 1 --nc 4 --mu-over-t 1", "not supported"),
        ("formula Z --nf 1 --beta 1", "qcd1 value"),
        ("formula Z --nf 1 --nc 11", "10"),
        ("simulate --nf 1 --nc 7", "6"),
        ("simulate --nf 1 --nc 4 --grid 3", "not supported"),
        ("simulate --nf 1 --beta 1 --algorithm dirac", "not supported"),
        ("simulate sign_sq --nf 1 --mu-over-t 1i", "not supported"),
        ("signs --nf 1 --group U", "not supported"),
        ("conjecture --nf 1 --beta 1", "SU(nc)"),
        ("zeros --nf 1 --group U", "not supported"),
        ("zeros --nf 1 --mu-over-t 1", "leave out"),
    ],
)
def test_what_is_not_supported_says_so(qcd1, line, cause):
    done = qcd1(line)
    assert done.refused(cause), done
