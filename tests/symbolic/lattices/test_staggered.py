"""Staggered quarks, against independent polynomials, the free determinant and matchings."""

import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, fmpq
from helpers import DATA, compile_log

import qcd1 as library
from qcd1 import InputError, Model, symbolic
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.lattices.staggered import blocks, cylinder, solver
from qcd1.symbolic.lattices.staggered.cylinder import Cylinder, canonical_parts
from qcd1.symbolic.lattices.staggered.rows import Strip

REFERENCE = json.loads((DATA / "lattice-values.json").read_text())
AM, MU = sympy.symbols("am mu")


def lattice(ns, nt, **parameters):
    return Model(1, ns=ns, nt=nt, quarks="staggered", **parameters)


def theory_of(case):
    return lattice(case["ns"], case["nt"], nc=case["nc"], group=case["group"])


def size_of(case):
    return f"{case['group']}{case['nc']}-{case['ns']}x{case['nt']}"


@pytest.mark.parametrize("case", REFERENCE["staggered polynomials"]["cases"], ids=size_of)
def test_the_reference_polynomials(case):
    model = theory_of(case)
    z = 0
    for baryons, coefficients in case["Z_b"].items():
        part = sum(sympy.Rational(c) * (2 * AM) ** int(k) for k, c in coefficients.items())
        assert library.formula(f"Z:-{baryons}", model).expr.expand() == part
        z += part if baryons == "0" else 2 * part * sympy.cosh(model.nc * int(baryons) * MU)
    assert (library.formula("Z", model).expr - z).expand() == 0
    assert library.formula(f"Z:{model.ns + 1}", model).expr == 0
    assert (library.formula("Z", model, chiral=True).expr - z.subs(AM, 0)).expand() == 0


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=size_of(case), marks=[pytest.mark.slow] * (case["ns"] == 6))
        for case in REFERENCE["staggered values"]["cases"]
    ],
)
def test_the_reference_values(case):
    for baryons, expected in case["Z_b"].items():
        part = library.value(f"Z:{baryons}", theory_of(case), 12, am=case["am"])
        assert float(part) == pytest.approx(expected, rel=3e-11)
        assert part.digits >= 10
        assert (part.error is not None) == (case["ns"] == 6)


def free_determinant(ns, nt, am, mu_over_t):
    """Return det 2D for one colour and unit links, as docs/lattices.md defines it."""
    dirac = 2 * am * np.eye(ns * nt, dtype=complex)
    for t, x in np.ndindex(nt, ns):
        here, later, beside = t * ns + x, (t + 1) % nt * ns + x, t * ns + (x + 1) % ns
        boundary = -1 if t == nt - 1 else 1
        dirac[here, later] += boundary * np.exp(mu_over_t / nt)
        dirac[later, here] -= boundary * np.exp(-mu_over_t / nt)
        dirac[here, beside] += (-1) ** t
        dirac[beside, here] -= (-1) ** t
    return np.linalg.det(dirac)


@pytest.mark.parametrize("is_across_time", [False, True])
@pytest.mark.parametrize(
    ("width", "length"),
    [(2, 2), (2, 6), (4, 2), (4, 4), (4, 6), pytest.param(6, 4, marks=pytest.mark.slow)],
)
def test_one_colour_with_baryons_is_the_free_determinant(width, length, is_across_time):
    # With U = 1 the dimer of one colour is a hop there and back, so the two expansions are one.
    strip = Strip(1, True, width, is_across_time)
    ns, nt = (length, width) if is_across_time else (width, length)
    mu = 0.4 + 0.3j
    with precision(100):
        hop = acb(mu / nt).exp() if is_across_time else acb(1)
        traces = [complex(Cylinder(strip, length, arb(0.6), hop).trace(b)) for b in strip.sectors]
    fugacity = 0 if is_across_time else mu
    z = traces[0] + sum(2 * np.cosh(b * fugacity) * x for b, x in enumerate(traces) if b)
    assert z == pytest.approx(free_determinant(ns, nt, 0.3, mu), rel=1e-11)


@pytest.mark.parametrize(
    ("nc", "ns", "nt"), [(3, 4, 2), (3, 2, 4), (2, 4, 2), (4, 2, 2), (5, 2, 2)]
)
def test_both_directions_give_the_same_fractions(nc, ns, nt):
    along_time = canonical_parts(Strip(nc, True, ns, False), nt, fmpq(1, 3))
    assert canonical_parts(Strip(nc, True, nt, True), ns, fmpq(1, 3)) == along_time


def test_u1_counts_matchings():
    counts = REFERENCE["counts"]
    for am, sizes in ("1/2", counts["matchings"]), (0, counts["perfect matchings"]):
        for side, count in sizes.items():
            z = library.value("Z", lattice(side, side, nc=1, group="U", am=am, mu_over_t=3))
            assert Fraction(z.text) == count


@pytest.mark.slow
@pytest.mark.parametrize(("ns", "nt"), [(4, 2), (6, 2)])
def test_the_values_are_the_derivatives_of_the_formula(ns, nt):
    model = lattice(ns, nt, am="0.1", mu_over_t="0.7+0.2i")
    formula = library.formula("Z", model)
    log_z = sympy.log(formula.expr)
    point = {AM: sympy.Rational(1, 10), MU: sympy.Rational(7, 10) + sympy.I / 5}
    derivatives = {
        "Z": formula.expr,
        "density": log_z.diff(MU) / ns,
        "cumulant:3": log_z.diff(MU, 3) / ns,
        "condensate": log_z.diff(AM) / (ns * nt),
        "chiral_susceptibility": log_z.diff(AM, 2) / (ns * nt),
    }
    for name, expression in derivatives.items():
        expected = complex(expression.evalf(20, subs=point))
        assert complex(library.value(name, model)) == pytest.approx(expected, rel=1e-13), name
    assert formula(am=0.1, mu=0.7 + 0.2j) == pytest.approx(complex(library.value("Z", model)))
    part = library.formula("Z:2", model)(am=0.1)
    assert complex(library.value("Z:2", model)) == pytest.approx(part, rel=1e-13)


def test_a_long_lattice_saturates_and_shows_silver_blaze():
    assert float(library.value("density", lattice(2, 1000, am=0.1, amu=0.1))) < 1e-100
    assert float(library.value("density", lattice(2, 400, am=0.1, amu=2))) == 3
    long, longer = (library.value("density", lattice(ns, 2, am=0.1, amu=0.5)) for ns in (500, 1000))
    assert long.text == longer.text


@pytest.mark.parametrize(
    ("name", "changes"),
    [("density", {}), ("condensate", {"am": 0}), ("cumulant:2", {"group": "U", "mu_over_t": 1})],
)
@pytest.mark.parametrize(("ns", "nt"), [(2, 4), (8, 2)])
def test_a_symmetry_gives_an_exact_zero(name, changes, ns, nt):
    assert library.value(name, lattice(ns, nt, am=0.1), **changes).text == "0"


@pytest.mark.parametrize("length", [6, 1000])
@pytest.mark.slow
@pytest.mark.parametrize("mass", [0, 0.2, 1e4])
def test_the_error_of_doubles_is_well_below_its_estimate(mass, length):
    strip = Strip(3, True, 4, False)
    with precision(200):
        balls, doubles = (Cylinder(strip, length, arb(mass), arb(1), x) for x in (False, True))
        for b in strip.sectors:
            terms = zip(balls.series(b, "am", 2), doubles.series(b, "am", 2), strict=True)
            for proven, rounded in terms:
                assert abs(rounded.mid() - proven.mid()) <= rounded.rad() / 8
                assert rounded.rad() <= 1e-13 * length * abs(proven.mid())


def test_a_curve_in_mu_multiplies_the_matrices_once(monkeypatch):
    solver._shared_cylinder.cache_clear()
    model, powers, jet_power = lattice(2, 4, am=0.1), [], cylinder.jet_power
    monkeypatch.setattr(cylinder, "jet_power", lambda *x: powers.append(x) or jet_power(*x))
    library.exact("density", model, mu_over_t=[0.1, 0.2, 0.3])
    strip = Strip(3, True, 2, False)
    assert len(powers) == sum(len(blocks.blocks(strip, b)) for b in strip.sectors)


@pytest.mark.parametrize(("ns", "nt"), [(4, 4), (6, 2)])
def test_z_vanishes_at_the_zeros(ns, nt):
    model = lattice(ns, nt, am=0.1)
    zeros = symbolic.zeros(model, digits=20).zeros
    assert sum(zero.multiplicity for zero in zeros) == 2 * ns
    for zero in zeros[:ns:2]:
        at_zero = library.value("Z", model, mu_over_t=f"{zero.real}+{zero.imag}i")
        assert abs(complex(at_zero)) < 1e-17 * float(library.value("Z", model, mu_over_t=zero.real))


def test_the_commands_print_the_formula_in_every_language(qcd1):
    line = "formula Z --ns 2 --nt 2 --quarks staggered --nf 1 --format"
    z = sympy.sympify(qcd1(f"{line} sympy").out)
    assert z.free_symbols == {AM, MU}
    expected = float(library.value("Z", lattice(2, 2, am=0.3, mu_over_t=0.5)))
    assert float(z.subs({AM: 0.3, MU: 0.5})) == pytest.approx(expected)
    program = {}
    exec(qcd1(f"{line} python").out, program)
    assert program["qcd1_Z_2x2_nf1"](-0.3, 0.5) == pytest.approx(expected)
    assert program["qcd1_Z_2x2_nf1"](0, 0) == pytest.approx(998 / 9 + 18)
    assert r"\frac{998}{9}" in qcd1(f"{line} latex").out
    assert qcd1(f"{line} json").json["parameters"]["ns"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("columns", [1, 2])
def test_the_appendix_of_4_by_8_compiles_and_has_the_reference_values(qcd1, tmp_path, columns):
    line = "appendix --ns 4 --nt 8 --quarks staggered --nf 1 --standalone -o a.tex"
    assert qcd1(f"{line} --columns {columns}").status == 0
    assert "Overfull" not in compile_log(tmp_path, "a")
    case = REFERENCE["staggered values"]["cases"][1]
    for baryons, expected in case["Z_b"].items():
        part = library.formula(f"Z:{baryons}", theory_of(case))
        assert math.isclose(part(am=0.1), expected, rel_tol=3e-11)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("value Z --ns 4 --nf 2", "only at nf = 1 and beta = 0"),
        ("value Z --ns 4 --nf 1 --beta 1", "--quarks static"),
        ("value Z --ns 3 --nf 1", "ns must be even"),
        ("value Z --ns 8 --nt 6 --nf 1", "at most 4, or ns must be 6"),
        ("value Z --ns 4 --nt 4 --nf 1 --nc 5", "at most 2"),
        ("value Z --ns 1002 --nf 1", "at most 1000"),
        ("value Z --ns 6 --nt 6 --nf 1 --am 1e-60", "underflows"),
        ("value Z:1 --ns 18 --nt 4 --nf 1", "at most 16"),
        ("value polyakov --ns 2 --nf 1", "there are Z, Z:b, density"),
        ("value density --ns 2 --nf 1 --phase-quenched", "phase-quenched density"),
        ("formula density --ns 2 --nf 1", "only Z and Z:b"),
        ("formula Z --ns 6 --nt 6 --nf 1", "too large for a formula"),
        ("appendix --ns 2 --nf 1 --sections weight", "one section"),
        ("zeros --ns 6 --nt 6 --nf 1", "at most 4"),
    ],
)
def test_what_cannot_be_solved_is_refused(qcd1, line, words):
    assert qcd1(f"{line} --quarks staggered").refused(words)


def test_a_formula_of_one_link_takes_no_nt():
    with pytest.raises(InputError, match="any N_t"):
        symbolic.formula("Z", 1, nt=4)


WIDE = {"ns": 6, "nt": 6, "quarks": "staggered", "nf": 1, "nc": 2}


def test_digits_in_doubles_do_not_depend_on_an_earlier_call():
    library.value("Z", digits=1, muc_over_t="901.3", **WIDE)
    found = library.value("Z", digits=20, muc_over_t="901.3", **WIDE)
    with mpmath.workdps(40):  # so heavy a quark leaves only monomers
        expected = (2 * mpmath.sinh(mpmath.mpf("901.3") / 6)) ** 72
        assert abs(found.value / expected - 1) < 6 * 10.0**-found.digits


def test_a_cumulant_in_doubles_keeps_its_digits_at_saturation():
    points = [library.value("cumulant:2", am=0.1, amu=amu, **WIDE) for amu in (3, 4)]
    assert min(point.digits for point in points) >= 9
    # One baryon is missing, at the cost of its fugacity.
    assert points[1] / points[0] == pytest.approx(math.exp(-2 * 6), rel=1e-6)


def test_a_formula_refuses_another_nt():
    formula = library.formula("Z", ns=2, nt=2, nf=1, quarks="staggered")
    with pytest.raises(InputError, match="holds for nt = 2 only"):
        formula(am=0.1, amu=0.5, nt=4)
