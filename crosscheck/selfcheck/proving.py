"""A proof of positivity, tied to the weights that the numeric layer samples."""

import random
from fractions import Fraction
from typing import NamedTuple

from qcd1.model import InputError, Model
from qcd1.model.exact import Number
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.subsets import Subset, as_subset
from qcd1.numeric.reference.definitions import Definitions
from qcd1.symbolic.positivity.proof import Proof, Witness, prove_positivity
from qcd1.symbolic.positivity.weight_polynomial import WeightPolynomial, weight_polynomial

_DIGITS = 40
_RANDOM_POINTS = 3
_QUICK_NF = 8
_QUICK_NF_ON_EVEN_GRIDS = 24
"""Up to these N_f, a proof takes a few seconds at most."""


def prove(nf: Number, subset: Subset | str = "z3", *, below_onset: bool = False) -> Proof:
    """Return `symbolic.prove_positivity`, after checking it against the numeric layer.

    The polynomial of the proof must equal the weight at random points, and a witness must have a
    negative weight.

    Parameters
    ----------
    nf : int
        The number of flavours.
    subset : Subset or str
        "z3", or a grid subset.
    below_onset : bool
        Cover only the chemical potentials up to μ_c.

    Returns
    -------
    Proof
        The outcome.

    Examples
    --------
    >>> from qcd1 import crosscheck
    >>> crosscheck.prove(3).proved
    True
    """
    chosen = as_subset(subset) if subset != "auto" else Subset("auto")
    if chosen.kind not in ("z3", "grid"):
        raise InputError(f"a proof is for Z3 or grid subsets, not {chosen.kind}")
    proof = prove_positivity(nf, chosen.side, below_onset=below_onset)
    if proof.proved:
        _require_equal_weights(proof.nf, chosen, below_onset=True)
        if not below_onset:  # the proof has a polynomial for each side of the onset
            _require_equal_weights(proof.nf, chosen, below_onset=False)
    if proof.witness and not _sign_beside(proof.witness, chosen) < 0:
        raise AssertionError(f"the witness {proof.witness} has no negative weight")
    return proof


def is_proved_at(model: Model, subset: Subset) -> bool:
    """Whether a quick proof covers a subset at a point of the paper's model."""
    highest = _QUICK_NF if subset.side % 2 else _QUICK_NF_ON_EVEN_GRIDS
    if subset.kind not in ("z3", "grid") or model.nf > highest:
        return False
    # The margin keeps the rounding of μ_c from putting a point on the wrong side.
    is_below = abs(model.mu_over_t) <= model.muc_float * (1 - 1e-12)
    return bool(prove(model.nf, subset, below_onset=is_below))


class _Variables(NamedTuple):
    """A point in the variables of the proof's polynomial; docs/positivity.md introduces them."""

    a: Fraction
    b: Fraction
    c: Fraction
    u: Fraction


def _require_equal_weights(nf: int, subset: Subset, below_onset: bool) -> None:
    """Raise `AssertionError` unless the proof's polynomial is the weight at some random points."""
    polynomial = weight_polynomial(nf, subset.side, below_onset)
    generator = random.Random(nf)

    def draw_above(thousandths: int) -> Fraction:
        return Fraction(generator.randrange(thousandths, 999), 1000)

    for _ in range(_RANDOM_POINTS):
        a, b = sorted([draw_above(1), draw_above(1)])
        point = _Variables(a, b, c=draw_above(1), u=draw_above(-999))
        if not _equals_weight(polynomial, point, nf, subset, below_onset):
            raise AssertionError(f"the proof's polynomial is not the weight at {tuple(point)}")


def _equals_weight(
    polynomial: WeightPolynomial, point: _Variables, nf: int, subset: Subset, below_onset: bool
) -> bool:
    """Whether the polynomial equals the weight that the numeric layer defines, at one point."""
    mp = Definitions(Model(nf), subset, 2 * _DIGITS + 2 * nf).mp
    a, b, c, u = (couplings.number(mp, variable) for variable in point)

    # Of μ/T and μ_c/T, a = e^−(larger + smaller) and b = e^−(larger − smaller).
    larger = -(mp.log(a) + mp.log(b)) / 2
    smaller = (mp.log(b) - mp.log(a)) / 2
    if below_onset:
        model = Model(nf, muc_over_t=larger, mu_over_t=smaller)
    else:
        model = Model(nf, muc_over_t=smaller, mu_over_t=larger)
    definitions = Definitions(model, subset, mp.dps)

    # On a grid of side L, c = cos(Lφ) and u = cos(turns × Lh).
    h = mp.acos(u) / polynomial.turns / subset.side
    phi = mp.acos(c) / subset.side
    eigenvalues = [definitions.mp.expj(angle) for angle in (2 * h, phi - h, -phi - h)]

    # The polynomial is 12 J·σ, without a factor e^larger for each eigenvalue and flavour.
    j_sigma = mp.convert(definitions.sums(eigenvalues, ()).weight)
    weight = 12 * j_sigma / mp.exp(3 * nf * larger)
    if subset.side == 1:  # that of Z₃ subsets is 2σ, and 6J is the squared Vandermonde (eq. D.3)
        x1, x2, x3 = eigenvalues
        weight /= abs((x1 - x2) * (x2 - x3) * (x3 - x1)) ** 2
    exact = couplings.number(mp, polynomial(*point))
    return bool(abs(weight - exact) <= abs(exact) / mp.mpf(10) ** _DIGITS)


def _sign_beside(witness: Witness, subset: Subset) -> float:
    """Return the sign of J·σ just beside a witness, at which J itself may vanish."""
    definitions = Definitions(witness.model, subset, _DIGITS + 2 * witness.model.nf)
    mp = definitions.mp
    # Unequal steps part eigenvalues that coincide.
    first = mp.mpf(witness.angles[0]) + mp.mpf(1) / 10**13
    second = mp.mpf(witness.angles[1]) + mp.mpf(2) / 10**13
    eigenvalues = [mp.expj(angle) for angle in (first, second, -first - second)]
    return float(mp.sign(definitions.sums(eigenvalues, ()).weight))
