"""What would take minutes or fill the memory is refused first, or is made quick."""

import pytest
from flint import acb, arb

from qcd1.symbolic.evaluation.certified import gauge
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.evaluation.certified.couplings import Trinomial, product
from qcd1.symbolic.integrals import shifted_rows
from qcd1.symbolic.integrals.shifted_rows import Expansion

MANY_TRACES = "(" + "+".join(f"tr(P^{k})" for k in range(1, 300)) + ")^3"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"haar '{MANY_TRACES}'", "terms"),
        pytest.param("value '|tr(P)|^500' --nf 2", "characters", marks=pytest.mark.slow),
        ("haar '|tr(P)|^500' --nc 8", "characters"),
        pytest.param(
            "value '|tr(P)|^40' --nf 2 --nc 8 --beta 2", "characters", marks=pytest.mark.slow
        ),
        ("value '|tr(P)|^100' --nf 1000", "characters"),
        ("formula '|tr(P)|^100' --nf 200", "characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_polynomial_that_is_too_large_is_refused(qcd1, line, cause):
    assert qcd1(line).refused(cause)


@pytest.mark.parametrize(
    ("limit", "nf"), [("_MOST_SHIFTS", 1), ("_MOST_CHARACTERS", 2), ("_MOST_ENTRIES", 3)]
)
def test_each_limit_on_the_characters_refuses_a_value(qcd1, monkeypatch, limit, nf):
    line = f"value '|tr(P)|^6' --nf {nf} --mu-over-t 0.123"  # a value that no cache holds yet
    shifted_rows.characters.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(shifted_rows, limit, 5)
        assert qcd1(line).refused("characters")
    assert qcd1(line).status == 0


def test_a_product_of_many_traces_needs_no_recursion():
    assert Expansion(1)((1,) * 5000) == {(-5000,): 1}


def test_the_terms_of_a_polynomial_share_their_work():
    expand = Expansion(4)
    for power in [*range(51)] * 50:
        expand((1,) * power)
    alone = Expansion(4)
    alone((1,) * 50)
    assert expand._shifts == alone._shifts


@pytest.mark.parametrize("beta", [arb(30), acb(0, 30)])
@pytest.mark.parametrize("guard_bits", [32, -60])
def test_the_steep_product_encloses_the_plain_one(monkeypatch, beta, guard_bits):
    """With too few guard bits, only the bound on the dropped terms keeps the balls right."""
    monkeypatch.setattr(gauge, "_MANY_PAIRS", 0)
    monkeypatch.setattr(gauge, "_GUARD_BITS", guard_bits)
    with precision(100):
        f = Trinomial(arb(2), arb(50).exp(), arb(-50).exp()).power(40)
        series = gauge.gauge_series(beta, beta, 200)
        steep = gauge._steep_product(f, series)
    with precision(400):
        plain = product(f, series)
    assert steep.low == plain.low
    for own, exact in zip(steep.coefficients, plain.coefficients, strict=True):
        assert own.contains(exact.mid())
        assert guard_bits < 0 or own.rad() < 8 * exact.rad() + abs(exact).upper() * 2**-90


def test_the_largest_couplings_have_a_value(qcd1):
    out = qcd1("value density --nf 1000 --beta 1000i --mu-over-t 1000 --digits 5").out
    assert out.startswith("density = 3.0000 - ")
