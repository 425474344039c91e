"""The formulas that the paper prints (arXiv:1307.1416), each derived."""

import pytest
import sympy
from helpers import PUBLISHED
from sympy import cosh, exp, sinh

from qcd1 import symbolic

A, mu, muc, Nt, t, tbar = sympy.symbols("A mu muc Nt trP trPdag")
Z1 = A**3 - 2 * A + 2 * cosh(3 * mu)
Z2 = A**6 - 2 * A**4 + 3 * A**2 + 6 + 4 * A * (2 * A**2 - 3) * cosh(3 * mu) + 2 * cosh(6 * mu)
Z2_PQ = (
    (A**6 - 4 * A**4 + 5 * A**2 + 2)
    + (4 * A**3 - 4 * A) * cosh(mu)
    + (2 * A**4 - 4 * A**2 + 4) * cosh(2 * mu)
    + (4 * A**3 - 8 * A) * cosh(3 * mu)
    + 2 * A**2 * cosh(4 * mu)
    + 2 * cosh(6 * mu)
)
D0_2 = (
    (A**6 - 6 * A**4 + 9 * A**2 + 2)
    + 4 * (A**4 - 3 * A**2 + 2) * t * tbar
    + (A**2 + 2) * (t * tbar) ** 2
    + 2 * (A**2 - 2) * (t**3 + tbar**3)
)
D3_2 = 2 * A * (A**2 - 3 + (A**2 - 1) * t * tbar + tbar**3)


def derived(name, nf, chiral=False):
    return symbolic.formula(name, nf, chiral=chiral).expr


def same(first, second):
    """Whether two expressions agree as rational functions of exponentials, with A = 2 cosh μ_c."""
    difference = (first - second).subs(A, 2 * cosh(muc)).rewrite(exp)
    return sympy.expand(sympy.numer(sympy.together(difference))) == 0


def conjugated(expression):
    return expression.xreplace({t: tbar, tbar: t})


@pytest.mark.parametrize("name", ["Z", "Z_pq"])
@pytest.mark.parametrize("nf", [1, 2, 3, 4, 5, 6, 12])
def test_appendix_e(name, nf):
    table = PUBLISHED["appendix_e"][name][str(nf)]
    assert derived(name, nf, True) == sum(int(c) * cosh(int(k) * mu) for k, c in table.items())


@pytest.mark.parametrize(
    ("name", "nf", "printed"),
    [
        pytest.param("D:0", 1, A**3 - 3 * A + A * t * tbar, id="A.7"),
        pytest.param("D:1", 1, (A**2 - 2) * t + tbar**2, id="A.8"),
        pytest.param("D:-1", 1, (A**2 - 2) * tbar + t**2, id="A.8 conjugate"),
        pytest.param("D:2", 1, A * tbar, id="A.9"),
        pytest.param("D:3", 1, sympy.Integer(1), id="A.10"),
        pytest.param("subset_weight", 1, A**3 + A * (t * tbar - 3) + 2 * cosh(3 * mu), id="3.11"),
        pytest.param("Z", 1, Z1, id="3.13"),
        pytest.param("Z", 1, sinh(4 * muc) / sinh(muc) + 2 * cosh(3 * mu), id="3.14"),
        pytest.param(
            "condensate",
            1,
            4 * sinh(muc) / cosh(muc / Nt) * (5 + 6 * sinh(muc) ** 2) / Z1,
            id="3.15",
        ),
        pytest.param("density", 1, 6 * sinh(3 * mu) / Z1, id="3.16"),
        pytest.param("polyakov", 1, ((A**2 - 1) * exp(-mu) + A * exp(2 * mu)) / Z1, id="3.21"),
        pytest.param("antipolyakov", 1, (A * exp(-2 * mu) + (A**2 - 1) * exp(mu)) / Z1, id="3.22"),
        pytest.param(
            "subset_weight",
            2,
            D0_2 + (D3_2 + conjugated(D3_2)) * cosh(3 * mu) + 2 * cosh(6 * mu),
            id="4.4",
        ),
        pytest.param("D:0", 2, D0_2, id="4.5"),
        pytest.param("D:3", 2, D3_2, id="4.6"),
        pytest.param("Z", 2, Z2, id="4.7"),
        pytest.param("phase_pq", 2, Z2 / Z2_PQ, id="4.8"),
        pytest.param("Z_pq", 2, Z2_PQ, id="4.9"),
    ],
)
def test_printed_formula(name, nf, printed):
    assert same(derived(name, nf), printed)
    assert not same(derived(name, nf), printed + 1)


@pytest.mark.parametrize(
    ("name", "direction", "decay", "limit"),
    [
        ("density", 1, 0, 3),  # (3.17)
        ("density", -1, 0, -3),
        ("polyakov", 1, 1, A),  # (3.23)
        ("polyakov", -1, 2, A**2 - 1),
        ("antipolyakov", 1, 2, A**2 - 1),
        ("antipolyakov", -1, 1, A),
    ],
)
def test_large_chemical_potential(name, direction, decay, limit):
    y = sympy.Symbol("y", positive=True)
    in_y = derived(name, 1).rewrite(exp).subs(mu, -direction * sympy.log(y))
    assert sympy.cancel(in_y / y**decay).subs(y, 0) == limit


def test_the_loop_takes_one_triality_of_the_subset():  # (3.18) to (3.20)
    measured = (derived("D:-1", 1) * exp(-mu) + derived("D:2", 1) * exp(2 * mu)) * t
    assert same(symbolic.haar_integral(measured) / derived("Z", 1), derived("polyakov", 1))


def test_density_from_polyakov_loops():  # (3.24)
    loops = exp(mu) * derived("polyakov", 1) - exp(-mu) * derived("antipolyakov", 1)
    assert same(derived("density", 1), 3 / A * loops)


@pytest.mark.parametrize(
    "nf", [*range(1, 7), *(pytest.param(nf, marks=pytest.mark.slow) for nf in range(7, 13))]
)
def test_characters_and_determinants_give_one_partition_function(nf):
    z = derived("Z", nf)
    for b in range(nf + 1):
        by_characters = symbolic.haar_integral(derived(f"D:{3 * b}", nf))
        assert by_characters == derived(f"Z:{b}", nf)
        assert b == 0 or z.coeff(cosh(3 * b * mu)) == 2 * by_characters


@pytest.mark.parametrize(("nf", "k"), [(2, 1), (3, -2), (3, 3), (2, 7), (2, 8)])
def test_characters_and_determinants_give_one_polyakov_loop(nf, k):
    powers = [q for q in range(-3 * nf, 3 * nf + 1) if (q + k) % 3 == 0]
    parts = [symbolic.haar_integral(derived(f"D:{q}", nf) * symbolic.trace(k)) for q in powers]
    by_characters = sum(part * exp(q * mu) for q, part in zip(powers, parts, strict=True))
    assert same(by_characters / derived("Z", nf), derived(f"polyakov:{k}", nf))
