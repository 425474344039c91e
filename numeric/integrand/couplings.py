"""The exact couplings of a weight as mpmath numbers, in a context of the caller's."""

from fractions import Fraction
from typing import Any, NamedTuple

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import Gauge, Quark


def number(mp: Any, exact: Fraction | Complex) -> Any:
    """Return an exact number at the working precision; a real one stays real."""
    if isinstance(exact, Fraction):
        return mp.mpf(exact.numerator) / exact.denominator
    real, imag = (number(mp, part) for part in exact)
    return mp.mpc(real, imag) if imag else real


class Factor(NamedTuple):
    """a + b x + c/x, and T ∂a/∂m if there is a mass."""

    a: Any
    b: Any
    c: Any
    slope: Any = 0

    @classmethod
    def of(cls, mp: Any, quark: Quark, nt: int) -> "Factor":
        """Return a quark's factor."""
        mass = quark.a
        if not isinstance(mass, Mass):
            return cls(number(mp, mass), *hops(mp, quark))
        if mass.term:
            a = number(mp, mass.term)
            muc = mp.acosh(a / 2)
        else:
            given = number(mp, mass.value)
            muc = nt * mp.asinh(given) if mass.form == "am" else given  # eq. (2.6)
            a = 2 * mp.cosh(muc)  # eq. (2.5)
        return cls(a, *hops(mp, quark), 2 * mp.sinh(muc) / mp.cosh(muc / nt))

    @property
    def size(self) -> Any:
        """A bound on the factor's modulus on the circle."""
        return abs(self.a) + abs(self.b) + abs(self.c)


def hops(mp: Any, factor: Quark | Gauge) -> tuple[Any, Any]:
    """Return up e^mu and down e^{−mu}."""
    z = mp.exp(number(mp, factor.mu))
    return number(mp, factor.up) * z, number(mp, factor.down) / z


def betas(mp: Any, gauge: Gauge) -> tuple[Any, Any]:
    """Return β₁ and β₂."""
    up, down = hops(mp, gauge)
    return number(mp, gauge.forward) + up, number(mp, gauge.backward) + down
