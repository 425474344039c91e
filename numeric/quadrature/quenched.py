"""Observables in the phase-quenched theory, as a code finds them that drops the phase."""

import math
from functools import lru_cache

import numpy as np

from qcd1.model import InputError, Model, limits
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import constant
from qcd1.numeric import weights


@lru_cache(maxsize=1024)
def phase_quenched_mean(name: str, model: Model) -> tuple[float, float]:
    """Return ⟨Re O⟩ under |det D|^N_f by the trapezoid rule, and the change from a coarser grid."""
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "a phase-quenched mean")
    model.require_plain("a phase-quenched mean")
    quantity = Quantity.parse(name)
    polynomial = quantity.polynomial(3, "SU") if quantity.is_polynomial else constant(0)
    is_known = quantity.is_polynomial or quantity.kind in ("density", "condensate")
    if not is_known or polynomial.degree > 100 or polynomial.is_complex or polynomial.has_mass:
        raise InputError(f"{name} has no phase-quenched mean here")
    side = 2 * model.nf + 64 + polynomial.degree
    coarse, fine = (_mean(quantity, model, points) for points in (side, 2 * side))
    return fine, abs(fine - coarse) + 1e-13


def _mean(quantity: Quantity, model: Model, side: int) -> float:
    grid = (np.arange(side) + 0.37) * np.pi / side  # the offset keeps clear of the zeros of det D
    x, c = (
        weights.eigenvalues(grid[:, None], (np.arange(side) + 0.5) * np.pi / side),
        weights.couplings(model),
    )
    factors = c.factors(x)
    weight = weights.jacobian(x) * abs(factors.prod(axis=0)) ** model.nf
    if quantity.is_polynomial:
        terms = np.zeros((1, *weight.shape), complex)
        for (windings, _), own in quantity.polynomial(3, "SU").terms:
            terms += float(own.real) * math.prod((x**k).sum(axis=0) for k in windings)
    elif quantity.kind == "density":
        terms = (c.forward * x - c.backward * x.conj()) / factors
    else:
        terms = weights.mass_slope(model.muc_float, model.nt) * c.unit / factors
    return float((weight * terms.real.sum(axis=0)).sum() / weight.sum())
