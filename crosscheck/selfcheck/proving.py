"""A proof of positivity, tied to the weights that the numeric layer samples."""

import math
import random
from fractions import Fraction

from qcd1.model import InputError, Model
from qcd1.model.exact import Number
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.subsets import Subset, as_subset
from qcd1.numeric.reference.definitions import Definitions
from qcd1.symbolic.positivity.proof import Proof, Witness, prove_positivity
from qcd1.symbolic.positivity.weight_polynomial import weight_polynomial

_DIGITS, _POINTS = 40, 3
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
        for below in [True] if below_onset else [True, False]:
            _require_equal_weights(proof.nf, chosen, below)
    if proof.witness and not _weight_at(proof.witness, chosen) < 0:
        raise AssertionError(f"the witness {proof.witness} has no negative weight")
    return proof


def is_proved_at(model: Model, subset: Subset) -> bool:
    """Whether a quick proof covers a subset at a point of the paper's model."""
    highest = _QUICK_NF if subset.side % 2 else _QUICK_NF_ON_EVEN_GRIDS
    if subset.kind not in ("z3", "grid") or model.nf > highest:
        return False
    is_below = abs(model.mu_over_t) <= model.muc_float * (1 - 1e-12)
    return bool(prove(model.nf, subset, below_onset=is_below))


def _require_equal_weights(nf: int, subset: Subset, below: bool) -> None:
    polynomial, generator = weight_polynomial(nf, subset.side, below), random.Random(nf)
    for _ in range(_POINTS):
        a, b = sorted(Fraction(generator.randrange(1, 999), 1000) for _ in range(2))
        c, u = (Fraction(generator.randrange(low, 999), 1000) for low in (1, -999))
        mp = Definitions(Model(nf), subset, 2 * _DIGITS + 2 * nf).mp
        x, y = (mp.log(couplings.number(mp, own)) for own in (a, b))
        larger, smaller = -(x + y) / 2, (y - x) / 2
        muc, mu = (larger, smaller) if below else (smaller, larger)
        h = mp.acos(couplings.number(mp, u)) / polynomial.turns / subset.side
        phi = mp.acos(couplings.number(mp, c)) / subset.side
        definitions = Definitions(Model(nf, muc_over_t=muc, mu_over_t=mu), subset, mp.dps)
        eigenvalues = [definitions.mp.expj(angle) for angle in (2 * h, phi - h, -phi - h)]
        weight = mp.convert(definitions.sums(eigenvalues, ()).weight) / mp.exp(3 * nf * larger)
        if subset.side == 1:
            weight /= abs(math.prod(eigenvalues[k] - eigenvalues[k - 1] for k in range(3))) ** 2
        exact = couplings.number(mp, polynomial(a, b, c, u))
        if not abs(12 * weight - exact) <= abs(exact) / mp.mpf(10) ** _DIGITS:
            raise AssertionError(f"the proof's polynomial is not the weight at {(a, b, c, u)}")


def _weight_at(witness: Witness, subset: Subset) -> float:
    """Return the sign of J·σ just beside a witness, where J may vanish."""
    definitions = Definitions(witness.model, subset, _DIGITS + 2 * witness.model.nf)
    mp = definitions.mp
    first, second = (mp.mpf(a) + mp.mpf(k) / 10**13 for k, a in enumerate(witness.angles[:2], 1))
    eigenvalues = [mp.expj(angle) for angle in (first, second, -first - second)]
    return float(mp.sign(definitions.sums(eigenvalues, ()).weight))
