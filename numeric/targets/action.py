"""A model's couplings, in a form that holds them at any size."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import mpmath

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import couplings
from qcd1.numeric.targets.scaled import EXPONENT_OF_ZERO, Numbers

_EXPONENT_STEP = 8
"""An ordinary coupling keeps the exponent 0, so that 2 + x + 1/x is exactly 0 at x = −1."""


class Coefficient(NamedTuple):
    """The number mantissa × e^exponent."""

    mantissa: complex
    exponent: float

    @classmethod
    def of(cls, mp: mpmath.MPContext, number: mpmath.mpc) -> "Coefficient":
        """Return an mpmath number as a coefficient."""
        if not number:
            return cls(0j, EXPONENT_OF_ZERO)
        exponent = _EXPONENT_STEP * round(float(mp.log(abs(number))) / _EXPONENT_STEP)
        return cls(complex(number * mp.exp(-exponent)), float(exponent))

    def __complex__(self) -> complex:
        return self.mantissa * math.exp(self.exponent)


def log_range(coefficients: Iterable[Coefficient]) -> float:
    """Return the largest |log |c|| among the coefficients c that are not 0."""
    logarithms = [math.log(abs(c.mantissa)) + c.exponent for c in coefficients if c.mantissa]
    return max(map(abs, logarithms), default=0.0)


class Factor(NamedTuple):
    """(a + b x + c/x)^power, and the `slope` of a by the mass."""

    power: int
    a: Numbers
    b: Numbers
    c: Numbers
    slope: Numbers


class Action(NamedTuple):
    """The weight Π_k exp(β₁ x_k + β₂/x_k) Π factors(x_k) over the eigenvalues x_k.

    The derivative of β₁ x + β₂/x by μ/T is `up` x − `down`/x. The couplings are `Coefficient`s,
    whose `log_range` is given, until they are `converted` to the numbers of some configurations.
    """

    nc: int
    is_special: bool
    factors: tuple[Factor, ...]
    beta1: Numbers
    beta2: Numbers
    up: Numbers
    down: Numbers
    log_range: float
    has_gauge: bool = True  # released pickles of a target hold eight fields

    @classmethod
    def of(cls, model: Model) -> "Action":
        """Return the action of a model."""
        mp, weight = _context(), model.weight
        factors = []
        for quark, count in weight.quarks:
            numbers = couplings.Factor.of(mp, quark, model.nt)
            if not numbers.size:
                raise InputError(f"the weight vanishes at {model}")
            factors.append(Factor(count, *(Coefficient.of(mp, number) for number in numbers)))
        gauge_numbers = (*couplings.betas(mp, weight.gauge), *couplings.hops(mp, weight.gauge))
        beta1, beta2, up, down = (Coefficient.of(mp, number) for number in gauge_numbers)
        of_quarks = [coefficient for factor in factors for coefficient in factor[1:]]
        widest = log_range([beta1, beta2, up, down, *of_quarks])
        is_special = model.group == "SU"
        return cls(
            model.nc, is_special, tuple(factors), beta1, beta2, up, down, widest, weight.has_gauge
        )

    def converted(self, convert: Callable[[Coefficient], Numbers]) -> "Action":
        """Return the action with its couplings as another kind of number."""
        return self._replace(
            factors=tuple(Factor(power, *map(convert, rest)) for power, *rest in self.factors),
            beta1=convert(self.beta1),
            beta2=convert(self.beta2),
            up=convert(self.up),
            down=convert(self.down),
        )


class Term(NamedTuple):
    """A coefficient times the product of tr P^n over some `windings` n."""

    coefficient: Coefficient
    windings: tuple[int, ...]


def terms_of(quantity: Quantity, model: Model) -> list[Term]:
    """Return the terms of a polynomial in traces."""
    mp, quarks = _context(), model.weight.quarks
    mass = couplings.Factor.of(mp, quarks[0][0], model.nt).a if quarks else 1
    terms = []
    for monomial, coefficient in quantity.polynomial(model.nc, model.group).terms:
        number = couplings.number(mp, coefficient) * mass**monomial.mass_power
        terms.append(Term(Coefficient.of(mp, number), monomial.windings))
    return terms


def _context() -> mpmath.MPContext:
    mp = mpmath.MPContext()
    mp.dps = 30
    return mp
