from math import comb

import pytest
import sympy
from helpers import PUBLISHED

from qcd1.model import InputError
from qcd1.symbolic import decompose, haar_formula, haar_integral, trace, trace_moment

MOMENTS = {name.split()[0]: terms for name, terms in PUBLISHED["trace_moments"].items()}


@pytest.mark.parametrize(
    ("sequence", "term"),
    [
        ("A005802", lambda n: trace_moment(n, n)),
        ("A005789", lambda n: trace_moment(3 * n, 0)),
        ("A151366", lambda n: sum(comb(n, k) * trace_moment(k, n - k) for k in range(n + 1))),
        ("A151366", lambda n: haar_integral((trace(1) + trace(-1)) ** n)),
        ("A151366", lambda n: haar_formula(f"(2 * re(tr(P)))^{n}").expr),
    ],
)
def test_published_moments(sequence, term):
    assert [term(n) for n in range(len(MOMENTS[sequence]))] == MOMENTS[sequence]


def test_the_decompositions_of_appendix_b():
    assert decompose(1, 1) == {(1, 1): 1, (0, 0): 1}
    assert decompose(2, 2) == {(2, 2): 1, (3, 0): 1, (0, 3): 1, (1, 1): 4, (0, 0): 2}


@pytest.mark.parametrize(("k", "n"), [(0, 0), (4, 1), (5, 3), (9, 6), (2, 11)])
def test_a_decomposition_has_the_right_dimension_and_singlets(k, n):
    content = decompose(k, n)
    dimension = sum(
        count * (p + 1) * (q + 1) * (p + q + 2) // 2 for (p, q), count in content.items()
    )
    assert dimension == 3 ** (k + n)
    assert content.get((0, 0), 0) == trace_moment(k, n)


def test_users_may_write_matrices_and_constants():
    loop, x = sympy.MatrixSymbol("P", 3, 3), sympy.Symbol("x")
    integrand = x * sympy.Trace(loop**2) * sympy.Trace(loop**-2) + sympy.Trace(loop**3) / 2
    assert haar_integral(integrand) == 2 * x + sympy.Rational(1, 2)


@pytest.mark.parametrize("bad", [1 / trace(), abs(trace()), sympy.exp(trace()), "trP"])
def test_what_is_no_polynomial_is_refused(bad):
    with pytest.raises(InputError):
        haar_integral(bad)


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("tr(P)**3*tr(P**-3)", "0"),
        ("tr(P^4) tr(P†^4)", "3"),  # ⟨|tr P^k|²⟩ = min(k, 3) for k ≠ 3
        ("|tr(P)|^2 |tr(P)|^2", "2"),
        ("abs(tr(P*P))**2", "2"),
        ("im(tr(P))**2", "1 / 2"),
        ("-tr(P)^3 + -2^2", "-5"),
        ("tr(1 + P*Pdag) / 4 * conj(trP) * trP", "3 / 2"),
        ("(A + 0.5 tr(P/P))^2", "A^2 + 3 A + 9 / 4"),
    ],
)
def test_integrands_as_text(qcd1, text, result):
    assert qcd1(f"haar -- '{text}'").out == result + "\n"


def test_long_integers_print(qcd1):
    assert qcd1("haar '10**5000 * |tr(P)|^2'").out == "1" + "0" * 5000 + "\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('open("made", "w")', "unknown 'open'"),
        ("tr(P", "missing"),
        ("P", "matrix"),
        ("1/tr(P)", "inverted"),
        ("1/0", "inverted"),
        ("tr(P)**0.5", "whole"),
        ("|tr(P)|", "even"),
        ("tr(P)**301", "degree"),
        ("9**9**9", "large"),
        ("(" * 500 + "1", "deeply"),
        ("tr(P) 2", "unexpected"),
        ("", "early"),
    ],
)
def test_bad_text_is_refused_and_never_run(qcd1, tmp_path, text, cause):
    assert qcd1(f"haar '{text}'").refused(cause)
    assert not list(tmp_path.iterdir())
