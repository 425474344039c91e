import numpy as np
import pytest
import sympy
from helpers import is_standard_normal
from sympy import cosh, exp, sinh

from qcd1 import crosscheck, symbolic
from qcd1.model import InputError, Model
from qcd1.symbolic import mean
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.loop_relations import short_sums
from qcd1.symbolic.loop_relations.elimination import solve_in_fewest_columns

A, mu, muc, Nt = sympy.symbols("A mu muc Nt")


def loops(w):
    return exp(w * mu) * mean(f"polyakov:{w}") - exp(-w * mu) * mean(f"polyakov:{-w}")


def test_the_conjecture_holds(qcd1):
    found = qcd1("conjecture --nf 1-12 --json").json["results"]
    assert [(r["nf"], r["holds"], r["last_winding"]) for r in found] == [
        (n, True, 2 * n + 3) for n in range(1, 13)
    ]


@pytest.mark.parametrize("nc", [2, 4, 5])
def test_it_holds_for_other_groups(nc):
    assert all(symbolic.conjecture(nf, nc=nc).holds for nf in (1, 2, 3))


@pytest.mark.parametrize("nf", [1, 4])
def test_a_sum_one_term_short_fails_by_that_term(nf):
    last = 2 * nf + 3
    cut = symbolic.conjecture(nf, terms=last - 1)
    assert cut.holds is False
    assert len(cut.residuals) == 7
    assert "2 nf Z (sum - n)" in str(cut)
    missing = (-1) ** last * exp(-last * muc) * loops(last)
    assert symbolic.relation(
        cut.residuals["between"].expr - 2 * nf * symbolic.formula("Z", nf).expr * missing, nf
    )


def test_a_failure_exits_1_with_the_residual(qcd1, monkeypatch):
    whole = symbolic.conjecture
    monkeypatch.setattr(symbolic, "conjecture", lambda nf, nc: whole(nf, terms=4))
    done = qcd1("conjecture --nf 1")
    assert done.status == 1
    assert "FAILS" in done.out
    assert "exp(" in done.out


@pytest.mark.parametrize("w", [1, 2, 3, 4, 7])
def test_the_steps_of_the_proof(w):
    x = sympy.symbols("x:3")

    def alternant(powers):
        return sympy.Matrix(3, 3, lambda i, j: x[i] ** (powers[j] + 2 - j)).det()

    hooks = sum((-1) ** r * alternant([w - r, *[1] * r, 0, 0]) for r in range(min(w, 3)))
    assert sympy.expand(hooks - alternant([0, 0, 0]) * sum(e**w for e in x)) == 0
    z = symbolic.formula("Z", w).expr  # the last loop is a single power of the fugacity
    assert symbolic.relation(z * mean(f"polyakov:{2 * w + 3}") - exp(w * mu), w)
    p, c = sympy.symbols("p c")
    gamma = (p - 1 / p) / (p + 1 / p + c + 1 / c)
    forms = [
        1 / (1 + 1 / (c * p)) - 1 / (1 + p / c),
        1 - 1 / (1 + c * p) - 1 / (1 + p / c),
        1 / (1 + c / p) + 1 / (1 + 1 / (c * p)) - 1,
    ]
    assert [sympy.cancel(form - gamma) for form in forms] == [0, 0, 0]


def test_the_short_sums_of_the_paper():
    assert symbolic.short_sum(1).coefficients[1].expr == 3 / A  # (3.24)
    printed = 3 / (2 + cosh(2 * muc)) * sympy.Matrix([cosh(muc), sympy.Rational(1, 4)])  # (C.9)
    found = symbolic.short_sum(2).coefficients
    assert list(found) == [1, 2]
    assert all(symbolic.relation(found[w].expr - printed[w - 1], 2) for w in found)


@pytest.mark.parametrize("nf", [3, 4, 5, 8, pytest.param(12, marks=pytest.mark.slow)])
def test_longer_short_sums_are_minimal_and_right(nf):
    found = symbolic.short_sum(nf)
    assert found.max_winding == nf + 1
    assert not symbolic.short_sum(nf, range(1, nf + 1)).exists
    model, point = Model(nf, muc_over_t="0.3", mu_over_t="0.7"), sympy.Rational(7, 10)
    mass = 2 * cosh(sympy.Rational(3, 10)).evalf(300)
    total = sum(
        c.expr.subs(A, mass) * loops(w).subs(mu, point) for w, c in found.coefficients.items()
    )
    known = symbolic.values(["density", *map(str, total.free_symbols)], model, 80)
    assert (
        abs(
            total.subs({mean(name): value for name, value in known.items()}).evalf(80)
            - known["density"]
        )
        < 1e-50
    )


def test_poles_are_found_from_two_upwards():
    from flint import fmpz_poly

    polynomial = (
        fmpz_poly([-2, 1]) * fmpz_poly([-5, 0, 1]) * fmpz_poly([-3, 0, 1]) * fmpz_poly([9, 0, 1])
    )
    assert short_sums._roots_from_two(polynomial) == ("2", "2.23606797750")


def test_the_elimination_skips_dependent_columns():
    first, second = Series({1: 1, 2: 1}), Series({2: 1})
    numerators, denominator = solve_in_fewest_columns(
        [first, first, second, second], Series({1: 1})
    )
    assert [top / denominator for top in numerators] == [1, 0, -1]


def test_short_sums_on_the_command_line(qcd1):
    (found,) = qcd1("conjecture --short --nf 2 --json").json["results"]
    assert found["max_winding"] == 2
    assert found["poles"] == []
    assert found["chiral"]["coefficients"] == {"1": "1", "2": "1/4"}
    assert sympy.sympify(qcd1("conjecture --short --nf 1 --format sympy").out) == [3 / A]
    scope = {}
    exec(qcd1("conjecture --short --nf 2 --format python").out, scope)
    assert scope["qcd1_c1_nf2"](0.4) == pytest.approx(3 * np.cosh(0.4) / (2 + np.cosh(0.8)))
    assert "c_{2}^{(2)}" in qcd1("appendix --nf 2 --sections short").out


def test_a_users_relation_with_the_condensate():
    ratio = 2 * sinh(muc) / cosh(muc / Nt) * (3 * A**2 - 2) / (6 * sinh(3 * mu))
    assert symbolic.relation(sympy.Eq(mean("condensate"), ratio * mean("density")), 1)
    wrong = symbolic.relation(mean("polyakov") - 0.5, 1, chiral=True)
    assert wrong.holds is False
    assert wrong.residual.subs(mu, 0) == sympy.Rational(1, 3)
    assert symbolic.relation(mean("condensate"), 5, chiral=True)


@pytest.mark.parametrize(
    "bad", ["density", sympy.sqrt(A), sympy.Symbol("densty"), sympy.sin(mu), sympy.Symbol("Z")]
)
def test_a_bad_relation_is_refused(bad):
    with pytest.raises(InputError):
        symbolic.relation(bad, 1)


@pytest.mark.slow
def test_simulated_sums_keep_their_correlations():
    model = Model(3, am=0.1, mu_over_t=0.15)
    results = [crosscheck.simulate_sums(model, samples=20_000, seed=seed) for seed in range(200)]
    for pulls in np.transpose([[row.pull for row in result.rows] for result in results]):
        assert is_standard_normal(pulls)


@pytest.mark.parametrize("point", ["", "--am 0.2 --mu-over-t 0.5"])
def test_simulate_on_the_command_line(qcd1, point):
    done = qcd1(f"conjecture --nf 3 --short --simulate {point} --samples 1e5 --json")
    assert done.status == 0
    assert len(done.json["results"][0]["simulation"]["rows"]) == 6
    assert qcd1("conjecture --nf 3 --am 0.2").refused("--simulate")


def test_generated_code_names_the_group():
    coefficient = symbolic.short_sum(1, nc=2).coefficients[1]
    residual = symbolic.conjecture(2, nc=2, terms=1).residuals["symmetric"]
    for formula in coefficient, residual:
        source = formula.format("c")
        assert "SU(2)" in source
        assert "_su2(" in source
