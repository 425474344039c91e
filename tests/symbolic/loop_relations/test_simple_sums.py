import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpz
from sympy import cosh, exp, sinh

from qcd1 import crosscheck, symbolic
from qcd1.model import InputError, Model
from qcd1.symbolic import mean
from qcd1.symbolic.loop_relations import simple_sums
from qcd1.symbolic.loop_relations.projections import massless_projection, projection
from qcd1.symbolic.loop_relations.simple_sums import simple_numbers

A, mu, muc, Nt, c, d = sympy.symbols("A mu muc Nt c d")


def dressed(w):
    return exp(w * mu) * mean(f"polyakov:{w}") if w else 3


def ratios(found):
    return {w: Fraction(int(top), int(found.denominator)) for w, top in found.numerators.items()}


@pytest.mark.parametrize("nf", [1, 2, 3, 7, 20, 48])
@pytest.mark.parametrize("nc", [2, 3, 4])
def test_the_closed_form_is_the_projection(nf, nc):
    assert ratios(massless_projection(nf, nf + nc)) == ratios(
        projection(fmpz(2), nf, nf + nc, True)
    )


@pytest.mark.parametrize("is_odd", [True, False])
def test_the_projection_solves_the_normal_equations(is_odd):
    theta = 2 * np.pi * (np.arange(64) + 0.5) / 64
    g = 3 + 2 * np.cos(theta)
    found = ratios(projection(fmpz(3), 2, 5, is_odd))
    wave = np.sin if is_odd else np.cos
    basis = np.array([(2 if w else 1) * wave(w * theta) for w in found]).T
    target = (2 * np.sin(theta) if is_odd else 1) / g
    best = np.linalg.lstsq(basis * g[:, None], target * g, rcond=None)[0]
    assert best == pytest.approx(list(map(float, found.values())), rel=1e-10)


@pytest.mark.parametrize(("nf", "nc"), [(1, 2), (2, 3), (3, 3), (2, 4)])
def test_the_sums_hold_for_general_a(nf, nc):
    odd = symbolic.simple_sum(nf, nc=nc)
    total = sum(x.expr * (dressed(w) - dressed(-w)) for w, x in odd.coefficients.items())
    assert odd.max_winding == nf + nc
    assert odd.poles == ()
    assert symbolic.relation(mean("density") - total, nf, nc=nc)
    even = symbolic.simple_sum(nf, "condensate", nc=nc).coefficients
    total = sum(x.expr * (dressed(w) + dressed(-w) if w else nc) for w, x in even.items())
    assert symbolic.relation(mean("condensate") * cosh(muc / Nt) - 2 * sinh(muc) * total, nf, nc=nc)
    for x in odd.coefficients[1], even[0]:
        assert sympy.Poly(sympy.denom(x.expr), A).count_roots(2) == 0


@pytest.mark.slow
def test_they_are_verified_up_to_48_flavours(qcd1):
    found = qcd1("conjecture --simple --chiral --nf 1-48 --json").json["results"]
    assert [(r["max_winding"], r["condensate"]["max_winding"]) for r in found] == [
        (nf + 3, nf + 3) for nf in range(1, 49)
    ]


def test_a_sum_that_is_too_short_fails_its_verification(monkeypatch):
    monkeypatch.setattr(
        simple_sums, "massless_projection", lambda nf, length: massless_projection(nf, length - 1)
    )
    with pytest.raises(AssertionError, match="substitution"):
        symbolic.simple_sum(3, chiral=True)


def test_the_formats(qcd1):
    (found,) = qcd1("conjecture --simple --nf 1 --chiral --json").json["results"]
    assert found["coefficients"] == {"1": "4/5", "2": "-3/5", "3": "2/5", "4": "-1/5"}
    scope = {}
    exec(qcd1("conjecture --simple --nf 2 --format python").out, scope)
    (numbers,) = qcd1("conjecture --simple --nf 2 --muc-over-t 0.4 --json").json["results"]
    assert scope["qcd1_c3_nf2"](0.4) == pytest.approx(float(numbers["coefficients"]["3"]))
    assert scope["qcd1_e0_nf2"](0.4) == pytest.approx(
        float(numbers["condensate"]["coefficients"]["0"])
    )
    for style in symbolic.FORMATS:
        assert qcd1(f"conjecture --simple --nf 1 --format {style}").status == 0
    assert "e_{0}^{(2)}" in qcd1("appendix --nf 2 --sections simple").out


def test_a_range_prints_a_summary(qcd1):
    summary = qcd1("conjecture --short --nf 1-7").out
    assert len(summary) < 1000
    assert "2.25845" in summary
    assert "c_8 = " in qcd1("conjecture --short --nf 6-7 --all").out
    assert "c_1 = 1.47058823529412" in qcd1("conjecture --short --nf 1 --am 0.1").out  # 3/2.04


def test_the_simple_sum_is_simulated(qcd1):
    done = qcd1("conjecture --nf 3 --simple --simulate --am 0.2 --mu-over-t 0.3 --samples 1e5")
    assert done.status == 0
    assert "simple sum" in done.out


def test_unknown_coefficients_are_found():
    guess = mean("density") - c * (dressed(1) - dressed(-1)) - d * (dressed(2) - dressed(-2))
    found = symbolic.relation(guess, 2, unknowns=[c, d])
    assert sympy.cancel(found.solution[c] - 3 * A / (A**2 + 2)) == 0  # (C.9)
    assert sympy.cancel(found.solution[d] - 3 / (2 * A**2 + 4)) == 0
    assert not symbolic.relation(guess, 3, unknowns=[c, d])
    free = symbolic.relation(guess, 1, unknowns=[c, d]).solution
    assert free[d] == d
    assert symbolic.relation(guess.subs(free).subs(d, 7), 1)
    with pytest.raises(InputError, match="linear"):
        symbolic.relation(mean("density") - c**2, 1, unknowns=[c])


def test_all_linear_relations_are_found():
    means = [dressed(w) - dressed(-w) for w in range(1, 6)] + [mean("density")]
    found = symbolic.linear_relations(means, 2)
    assert len(found) == len(means) - 3  # each is a sum of sinh(3bμ), b = 1 to 3
    assert all(symbolic.relation(equation, 2) for equation in found)
    assert symbolic.linear_relations(["polyakov", "density"], 2) == []


def between_sum(model, count, muc, mu):
    """Return the sum (C.7) for |μ| < μ_c, to 50 digits."""
    with mpmath.workdps(60):
        muc, mu = mpmath.mpf(muc), mpmath.mpf(mu)

        def loop(w):
            return mpmath.exp(w * mu) * symbolic.value(f"polyakov:{w}", model, 60).value

        terms = (
            (-1) ** w * mpmath.exp(-w * muc) * (loop(-w) - loop(w)) for w in range(1, count + 1)
        )
        return sum(terms)


def test_the_sums_survive_for_un_and_for_unequal_flavours():
    unitary = Model(2, group="U", muc_over_t="0.25", mu_over_t="0.75")
    assert abs(between_sum(unitary, 7, "0.25", "0.75")) < 1e-50
    unequal = Model(flavours=["muc_over_t=0.25,mu_over_t=0.75", "muc_over_t=0.5,mu_over_t=-1"])
    for flavour, point in (1, ("0.25", "0.75")), (2, ("0.5", "-1")):
        density = symbolic.value(f"density:{flavour}", unequal, 60).value
        assert abs(between_sum(unequal, 7, *point) - density) < 1e-50
    assert float(symbolic.value("polyakov:8", unequal)) == 0


def test_with_beta_only_the_infinite_series_survives():
    model = Model(1, beta=1, muc_over_t="0.25", mu_over_t="0.75")
    density = symbolic.value("density", model, 60).value
    assert abs(between_sum(model, 5, "0.25", "0.75") - density) > 1e-4
    assert abs(between_sum(model, 50, "0.25", "0.75") - density) < 1e-40


@pytest.mark.parametrize(("nf", "nc"), [(1, 3), (4, 3), (3, 2)])
def test_at_heavy_mass_the_simple_sum_becomes_the_sum_between(nf, nc):
    last = nf + nc
    for w in range(1, last + 1):
        deviations = []
        for muc in 6, 7:
            c = simple_numbers(Model(nf, nc=nc, muc_over_t=muc), "density", 80)[w]
            with mpmath.workdps(90):
                deviations.append(mpmath.mpf(c) * (-1) ** (w + 1) * mpmath.exp(w * muc) - 1)
        rate = float(mpmath.log(deviations[0] / deviations[1]))
        assert rate == pytest.approx(2 * (last + 1 - w), abs=0.01)


def test_short_and_simple_sums_combine(qcd1, tmp_path):
    line = "conjecture --nf 2 --am 0.5"
    both = qcd1(f"{line} --short --simple --json --plot a.png").json["results"][0]
    assert both["numbers"] == qcd1(f"{line} --short --json").json["results"][0]["numbers"]
    assert (
        both["simple"]["numbers"] == qcd1(f"{line} --simple --json").json["results"][0]["numbers"]
    )
    assert (tmp_path / "a.png").exists()
    assert qcd1("conjecture --nf 2 --plot a.png").refused("--short or --simple")


def test_the_plot_shows_the_coefficients(tmp_path):
    figure = crosscheck.plot_sums(Model(2), tmp_path / "a.png", short=True, simple=False)
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 1], [2, 0.25]]


def test_a_terminal_gets_a_summary_of_long_sums(qcd1, tmp_path, monkeypatch):
    line = "conjecture --short --nf 7"
    whole = qcd1(line).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    summary = qcd1(line).out
    assert len(summary) < 500 < 8000 < len(whole)
    assert "kB. Write them with -o FILE" in summary
    assert qcd1(f"{line} --all").out == whole
    assert qcd1(f"{line} -o a.txt").out == ""
    assert (tmp_path / "a.txt").read_text() == whole


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--short --simple -o a.c", "the same names"),
        ("--short --am 0.1 -o a.tex", "the format of a.tex, latex, is for formulas in A"),
        ("--format latex", "add --short or --simple"),
    ],
)
def test_a_format_needs_the_formulas_of_one_sum(qcd1, options, words):
    assert qcd1(f"conjecture --nf 2 {options}").refused(words)
