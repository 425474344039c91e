"""A model's couplings as Python numbers, scaled so that no factor of the weight overflows."""

from typing import NamedTuple

import mpmath

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric import couplings


class Factor(NamedTuple):
    """(a + b x + c/x)^power, and the `slope` of a by the mass, all over one common size."""

    power: int
    a: complex
    b: complex
    c: complex
    slope: complex


class Action(NamedTuple):
    """The weight e^constant Π_k exp(β₁ x_k + β₂/x_k) Π factors(x_k) over the eigenvalues x_k.

    The derivative of β₁ x + β₂/x by μ/T is `up` x − `down`/x.
    """

    nc: int
    is_special: bool
    factors: tuple[Factor, ...]
    beta1: complex
    beta2: complex
    up: complex
    down: complex
    constant: float

    @classmethod
    def of(cls, model: Model) -> "Action":
        """Return the action of a model."""
        mp, weight, factors, constant = _context(), model.weight, [], 0.0
        for quark, count in weight.quarks:
            own = couplings.Factor.of(mp, quark, model.nt)
            if not own.size:
                raise InputError(f"the weight vanishes at {model}")
            factors.append(Factor(count, *(complex(number / own.size) for number in own)))
            constant += model.nc * count * float(mp.log(own.size))
        beta1, beta2 = map(complex, couplings.betas(mp, weight.gauge))
        up, down = map(complex, couplings.hops(mp, weight.gauge))
        return cls(model.nc, model.group == "SU", tuple(factors), beta1, beta2, up, down, constant)


def terms_of(quantity: Quantity, model: Model) -> list[tuple[complex, tuple[int, ...]]]:
    """Return the coefficient and the windings of each of a polynomial's products of traces."""
    mp, quarks = _context(), model.weight.quarks
    mass = couplings.Factor.of(mp, quarks[0][0], model.nt).a if quarks else 1
    return [
        (complex(couplings.number(mp, coefficient) * mass**monomial.mass_power), monomial.windings)
        for monomial, coefficient in quantity.polynomial(model.nc, model.group).terms
    ]


def _context() -> mpmath.MPContext:
    mp = mpmath.MPContext()
    mp.dps = 30
    return mp
