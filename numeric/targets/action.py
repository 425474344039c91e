"""A model's action: its couplings, its polynomials, and the flavours' shares in a derivative.

The targets take the couplings in a form that holds them at any size. The set-up of the samplers and
of the phase's distribution takes the same ones as mpmath numbers.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from mpmath import MPContext

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.couplings import MpNumber
from qcd1.numeric.targets.scaled import EXPONENT_OF_ZERO, Numbers

_DIGITS = 30
_EXPONENT_STEP = 8
"""An ordinary coupling keeps the exponent 0, so that 2 + x + 1/x is exactly 0 at x = −1."""


class Coefficient(NamedTuple):
    """The number mantissa × e^exponent."""

    mantissa: complex
    exponent: float

    @classmethod
    def of(cls, mp: MPContext, number: MpNumber) -> "Coefficient":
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

    @property
    def size(self) -> Numbers:
        """A bound on the modulus of a + b x + c/x on the circle, for mpmath numbers."""
        return abs(self.a) + abs(self.b) + abs(self.c)

    def over_size(self) -> tuple[complex, complex, complex]:
        """Return a, b and c over the `size`, at which doubles can hold them."""
        size = self.size
        return complex(self.a / size), complex(self.b / size), complex(self.c / size)

    def converted(self, convert: Callable[[Numbers], Numbers]) -> "Factor":
        """Return the factor with its couplings as another kind of number."""
        return Factor(
            self.power, convert(self.a), convert(self.b), convert(self.c), convert(self.slope)
        )


class Action(NamedTuple):
    """The weight Π_k exp(β₁ x_k + β₂/x_k) Π factors(x_k) over the eigenvalues x_k.

    The derivative of β₁ x + β₂/x by μ/T is `up` x − `down`/x. The couplings are mpmath numbers
    (`precise`), `Coefficient`s (`of`), or `converted` to the numbers of some configurations.
    `log_range` is a bound on their logarithms.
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
    def precise(cls, model: Model, mp: MPContext) -> "Action":
        """Return the action of a model in mpmath numbers, which need no bound on their range."""
        weight = model.weight
        factors = []
        for quark, count in weight.quarks:
            factor = Factor(count, *couplings.Factor.of(mp, quark, model.nt))
            if not factor.size:
                raise InputError(f"the weight vanishes at {model}")
            factors.append(factor)
        beta1, beta2 = couplings.betas(mp, weight.gauge)
        up, down = couplings.hops(mp, weight.gauge)
        return cls(
            nc=model.nc,
            is_special=model.group == "SU",
            factors=tuple(factors),
            beta1=beta1,
            beta2=beta2,
            up=up,
            down=down,
            log_range=math.inf,
            has_gauge=weight.has_gauge,
        )

    @classmethod
    def of(cls, model: Model) -> "Action":
        """Return the action of a model in `Coefficient`s."""
        mp = couplings.private_context(_DIGITS)
        action = cls.precise(model, mp).converted(lambda number: Coefficient.of(mp, number))
        coefficients = [action.beta1, action.beta2, action.up, action.down]
        for factor in action.factors:
            coefficients += [factor.a, factor.b, factor.c, factor.slope]
        return action._replace(log_range=log_range(coefficients))

    def converted(self, convert: Callable[[Numbers], Numbers]) -> "Action":
        """Return the action with its couplings as another kind of number."""
        return self._replace(
            factors=tuple(factor.converted(convert) for factor in self.factors),
            beta1=convert(self.beta1),
            beta2=convert(self.beta2),
            up=convert(self.up),
            down=convert(self.down),
        )


class Term(NamedTuple):
    """A coefficient times the product of tr P^n over some `windings` n."""

    coefficient: Numbers
    windings: tuple[int, ...]


def precise_terms(quantity: Quantity, model: Model, mp: MPContext) -> list[Term]:
    """Return the terms of a polynomial in traces, in mpmath numbers. Its A is the first quark's."""
    a = 1
    if model.weight.quarks:
        first_quark, _ = model.weight.quarks[0]
        a = couplings.Factor.of(mp, first_quark, model.nt).a
    terms = []
    for monomial, exact in quantity.polynomial(model.nc, model.group).terms:
        coefficient = couplings.number(mp, exact) * a**monomial.mass_power
        terms.append(Term(coefficient, monomial.windings))
    return terms


def terms_of(quantity: Quantity, model: Model) -> list[Term]:
    """Return the terms of a polynomial in traces, in `Coefficient`s."""
    mp = couplings.private_context(_DIGITS)
    terms = precise_terms(quantity, model, mp)
    return [Term(Coefficient.of(mp, term.coefficient), term.windings) for term in terms]


def flavour_shares(quantity: Quantity, model: Model) -> dict[int, Fraction]:
    """Return the share of each factor in a density or a condensate, by its index in the action.

    The quantity is that of one named flavour, or else the mean over the flavours.
    """
    weight = model.weight
    quarks = [quark for quark, _ in weight.quarks]
    if quantity.flavour and len(quarks) > 1:
        return {quarks.index(model.quark(quantity.flavour)): Fraction(1)}
    return {k: Fraction(count, weight.flavours) for k, (_, count) in enumerate(weight.quarks)}
