import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_mat

from qcd1 import crosscheck, symbolic
from qcd1.crosscheck.selfcheck import proving
from qcd1.numeric import Subset
from qcd1.symbolic.positivity import boxes
from qcd1.symbolic.positivity import proof as positivity
from qcd1.symbolic.positivity.weight_polynomial import WeightPolynomial, weight_polynomial


def nowhere(c, u):
    return False


def plain_weight(nf, side, muc, mu, angles):
    """Return Σ J Re det^N_f over a subset, or Σ Re det^N_f over the centre if `side` is 1."""
    total = 0
    for turn, j, k in np.ndindex(3, side, side):
        shift = 2 * np.pi * (turn / 3 + np.array([j, k, -j - k]) / side)
        x = np.exp(1j * (np.array(angles) + shift))
        haar = np.prod(abs(x - np.roll(x, 1)) ** 2) if side > 1 else 1
        det = np.prod(2 * np.cosh(muc) + np.exp(mu) * x + np.exp(-mu) / x)
        total += haar * (det**nf).real
    return total


@pytest.mark.parametrize(
    ("nf", "side", "below"),
    [(1, 1, 0), (2, 1, 0), (5, 1, 0), (8, 1, 1), (5, 2, 0), (6, 3, 0), (6, 4, 0), (12, 4, 0)],
)
def test_positive_weights_are_proved(nf, side, below):
    subset = Subset.grid(side) if side > 1 else "z3"
    proof = crosscheck.prove(nf, subset, below_onset=bool(below))
    assert proof.proved is True
    assert proof.witness is None
    assert proof


@pytest.mark.slow
@pytest.mark.parametrize(("nf", "side", "below"), [(10, 1, 1), (8, 3, 0), (16, 4, 0), (24, 4, 0)])
def test_larger_ones_too(nf, side, below):
    assert crosscheck.prove(nf, Subset.grid(side) if side > 1 else "z3", below_onset=bool(below))


@pytest.mark.parametrize(
    ("nf", "side", "below", "ab"),
    [(6, 1, 0, (0.5, 0.5)), (7, 1, 0, (0.5, 0.5)), (11, 1, 1, (0.5, 1)), (6, 2, 0, None)],
)
def test_a_witness_is_negative_by_the_definition(nf, side, below, ab):
    proof = symbolic.prove_positivity(nf, side, below_onset=bool(below))
    witness = proof.witness
    muc, mu = witness.model.muc_float, float(witness.model.mu_over_t)
    assert proof.proved is False
    assert not proof
    assert plain_weight(nf, side, muc, mu, witness.angles) < 0
    if ab:
        assert witness.point[:2] == ab
        assert np.exp(1j * np.array(witness.angles)) == pytest.approx([1, -1, -1])


@pytest.mark.parametrize("side", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("below", [True, False])
def test_the_polynomial_is_the_weight(side, below):
    polynomial, ratios = weight_polynomial(4, side, below), []
    for point in np.random.default_rng(side).integers(1, 64, (4, 4)):
        a, b, c, u = (Fraction(int(k), 64) for k in point)
        larger, smaller = -math.log(a * b) / 2, math.log(b / a) / 2
        muc, mu = (larger, smaller) if below else (smaller, larger)
        h, phi = math.acos(u) / polynomial.turns / side, math.acos(c) / side
        weight = plain_weight(4, side, muc, mu, (2 * h, phi - h, -phi - h))
        ratios.append(weight * math.exp(-12 * larger) / polynomial(a, b, c, u))
    assert ratios == pytest.approx([1.5 * side**2] * 4, rel=1e-9)


def lowered(polynomial, by):
    one = [fmpz_mat(own.nrows(), own.ncols()) for own in (polynomial.in_ab[0], polynomial.in_cu[0])]
    one[0][0, 0], one[1][0, 0] = -by, 1
    return WeightPolynomial([*polynomial.in_ab, one[0]], [*polynomial.in_cu, one[1]], 3)


def test_a_spoiled_polynomial_is_not_proved():
    whole = weight_polynomial(5, 1, False)
    assert boxes.decide(whole, nowhere, 500).is_positive
    assert not boxes.decide(lowered(whole, 2), nowhere, 500).is_positive  # zero at a = b = 0
    outcome = boxes.decide(lowered(whole, 3), nowhere, 500)
    assert outcome.is_positive is False
    assert lowered(whole, 3)(*outcome.witness) < 0


@pytest.mark.parametrize(("depth", "expected"), [(1, True), (0, None), (-1, False)])
def test_a_narrow_dip_is_not_missed(depth, expected):
    """10⁶ (3c − 1)² + depth has its minimum at no corner of any box."""
    in_cu = fmpz_mat([[10**6 + depth, 0], [-6 * 10**6, 0], [9 * 10**6, 0]])
    polynomial = WeightPolynomial([fmpz_mat([[1, 0], [0, 0]])], [in_cu], 3)
    assert boxes.decide(polynomial, nowhere, 300).is_positive is expected


def test_a_zero_is_allowed_only_where_the_haar_factor_vanishes():
    in_cu = fmpz_mat([[2, -1], [-1, 0]])  # (1 − c) + (1 − u)
    polynomial = WeightPolynomial([fmpz_mat([[1, 0], [0, 0]])], [in_cu], 3)
    assert boxes.decide(polynomial, lambda c, u: c == u == 1, 100).is_positive
    assert boxes.decide(polynomial, nowhere, 100).is_positive is None


def test_a_wrong_polynomial_or_witness_is_caught(monkeypatch):
    monkeypatch.setattr(
        proving, "weight_polynomial", lambda *own: lowered(weight_polynomial(*own), 1)
    )
    with pytest.raises(AssertionError, match="not the weight"):
        crosscheck.prove(2)
    proof = symbolic.prove_positivity(6)
    moved = dataclasses.replace(proof.witness, angles=(0.1, 0.2, -0.3))
    false = dataclasses.replace(proof, witness=moved)
    monkeypatch.setattr(proving, "prove_positivity", lambda *own, **options: false)
    with pytest.raises(AssertionError, match="no negative weight"):
        crosscheck.prove(6)


def test_the_three_outcomes_on_the_command_line(qcd1, monkeypatch):
    done = qcd1("signs --prove --nf 3 --json")
    assert done.status == 0
    assert done.json["proved"] is True
    assert done.json["witness"] is None
    done = qcd1("signs --prove --nf 6 --json")
    assert done.status == 1
    assert done.json["proved"] is False
    point = done.json["witness"]["parameters"]
    assert qcd1(f"signs --nf 6 --mu-over-t {point['mu_over_t']} --json").json["negative"]
    monkeypatch.setattr(positivity, "_MOST_BOXES", 2)
    done = qcd1("signs --prove --nf 6 --subset grid --grid 3 --json")
    assert done.status == 4
    assert done.json["proved"] is None
    assert "exact zeros" in done.json["reason"]
    assert "terms" in qcd1("signs --prove --nf 200 --subset grid --grid 4").out


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("--prove --nf 3 --am 0.1", "all masses"),
        ("--prove --nf 3 --nc 2", "SU(3)"),
        ("--prove --nf 3 --subset shift --shift pi/3,0", "Z3 or grid"),
        ("--below-onset --nf 3", "--prove"),
    ],
)
def test_what_a_proof_does_not_cover_is_refused(qcd1, line, word):
    assert qcd1(f"signs {line}").refused(word)


def test_auto_says_whether_its_choice_is_proved(qcd1):
    assert "proved positive" in qcd1("signs --nf 3 --mu-over-t 1 --subset auto").err
    assert "not proved" in qcd1("signs --nf 6 --mu-over-t 1 --subset auto").err
