"""The exact couplings of a weight as mpmath numbers, in a context of the caller's."""

from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from mpmath import MPContext

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import Gauge, Quark

MpNumber: TypeAlias = Any
"""A real or complex number of mpmath, whose classes are made anew for each context."""


def private_context(digits: int) -> MPContext:
    """Return a context of some precision, which leaves mpmath's global one to the user."""
    mp = MPContext()
    mp.dps = digits
    return mp


def number(mp: MPContext, exact: Fraction | Complex) -> MpNumber:
    """Return an exact number at the working precision; a real one stays real."""
    if isinstance(exact, Fraction):
        return mp.mpf(exact.numerator) / exact.denominator
    real = number(mp, exact.real)
    imag = number(mp, exact.imag)
    return mp.mpc(real, imag) if imag else real


class Factor(NamedTuple):
    """a + b x + c/x, and T ∂a/∂m if there is a mass."""

    a: MpNumber
    b: MpNumber
    c: MpNumber
    slope: MpNumber = 0

    @classmethod
    def of(cls, mp: MPContext, quark: Quark, nt: int) -> "Factor":
        """Return a quark's factor."""
        b, c = hops(mp, quark)
        mass = quark.a
        if not isinstance(mass, Mass):
            return cls(number(mp, mass), b, c)
        if mass.term:  # A itself is given
            a = number(mp, mass.term)
            muc = mp.acosh(a / 2)
        else:
            given = number(mp, mass.value)
            muc = nt * mp.asinh(given) if mass.form == "am" else given  # eq. (2.6)
            a = 2 * mp.cosh(muc)  # eq. (2.5)
        slope = 2 * mp.sinh(muc) / mp.cosh(muc / nt)  # as in eq. (3.15)
        return cls(a, b, c, slope)

    @property
    def size(self) -> MpNumber:
        """A bound on the factor's modulus on the circle."""
        return abs(self.a) + abs(self.b) + abs(self.c)


def hops(mp: MPContext, factor: Quark | Gauge) -> tuple[MpNumber, MpNumber]:
    """Return up e^mu and down e^{−mu}."""
    z = mp.exp(number(mp, factor.mu))
    return number(mp, factor.up) * z, number(mp, factor.down) / z


def betas(mp: MPContext, gauge: Gauge) -> tuple[MpNumber, MpNumber]:
    """Return β₁ and β₂."""
    up, down = hops(mp, gauge)
    return number(mp, gauge.forward) + up, number(mp, gauge.backward) + down
