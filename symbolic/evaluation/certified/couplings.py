"""The exact couplings of a weight as balls, which are real wherever they can be."""

import math
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import Gauge, Quark, Weight
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, complex_ball, critical_potential
from qcd1.symbolic.integrals.toeplitz import Laurent, trinomial_power

UNIT = Laurent(0, [arb(1)])


def has_complex_balls(*polynomials: Laurent) -> bool:
    """Whether any coefficient is an `acb`. Real balls are quicker, and stay exactly real."""
    return any(type(coefficient) is acb for f in polynomials for coefficient in f.coefficients)


def product(first: Laurent, second: Laurent) -> Laurent:
    """Return the product of two polynomials of balls."""
    return first.times(second, acb_poly if has_complex_balls(first, second) else arb_poly)


def conjugate(x: Ball) -> Ball:
    """Return the complex conjugate; a real ball stays one."""
    return x.conjugate() if type(x) is acb else x


def mirrored(f: Laurent) -> Laurent:
    """Return the polynomial that is the complex conjugate on the circle."""
    return Laurent(-f.high, [conjugate(c) for c in reversed(f.coefficients)])


def mass_term(mass: Mass, nt: int) -> Ball:
    """Return A (eq. 2.5)."""
    if mass.term:
        return complex_ball(mass.term)
    return 2 * critical_potential(mass, nt).cosh()


class Trinomial(NamedTuple):
    """a + b x + c/x."""

    a: Ball
    b: Ball
    c: Ball

    @classmethod
    def of(cls, quark: Quark, nt: int) -> "Trinomial":
        """Return a quark's factor."""
        a = mass_term(quark.a, nt) if isinstance(quark.a, Mass) else complex_ball(quark.a)
        b, c = hops(quark)
        return cls(a, b, c)

    def power(self, n: int) -> Laurent:
        """Return a whole power."""
        a, b, c = self
        f = trinomial_power(a, n, b * c)
        if not (b == 1 and c == 1):
            f = f.weighted(lambda j: b**j if j >= 0 else c**-j)
        low = 0 if c == 0 else -n
        high = 0 if b == 0 else n
        return Laurent(low, [f[j] for j in range(low, high + 1)])

    def mirrored(self) -> "Trinomial":
        """Return the factor that is the complex conjugate on the circle."""
        return Trinomial(conjugate(self.a), conjugate(self.c), conjugate(self.b))


def hops(factor: Quark | Gauge) -> tuple[Ball, Ball]:
    """Return up e^mu and down e^{−mu}."""
    mu = complex_ball(factor.mu)
    return complex_ball(factor.up) * mu.exp(), complex_ball(factor.down) * (-mu).exp()


def betas(gauge: Gauge) -> tuple[Ball, Ball]:
    """Return β₁ and β₂."""
    up, down = hops(gauge)
    return complex_ball(gauge.forward) + up, complex_ball(gauge.backward) + down


def mass_derivatives(mass: Mass, nt: int) -> tuple[Ball, Ball]:
    """Return the first and the second derivative of A = 2 cosh(N_t arsinh(am)) by am."""
    muc = critical_potential(mass, nt)
    amuc = muc / nt
    slope = 2 * nt * muc.sinh() / amuc.cosh()
    curvature = 2 * nt * (nt * muc.cosh() - muc.sinh() * amuc.tanh()) / amuc.cosh() ** 2
    return slope, curvature


def denominator_bits(numbers: list[Complex]) -> float:
    """Return the bits of the common denominator of some numbers."""
    return math.lcm(*(part.denominator for x in numbers for part in x)).bit_length()


def mass_bits(mass: Mass, nt: int) -> float:
    """Return at least the bits of A's denominator, which are infinite if it may be irrational."""
    if mass.form == "muc_over_t":
        return math.inf
    if mass.term:
        return denominator_bits([mass.term])
    return nt * denominator_bits([mass.number])  # at even N_t, A is a polynomial of am


def rational_bits(weight: Weight) -> float:
    """Return at least the bits of the denominator of any determinant of f.

    They are infinite if a determinant may be irrational.
    """
    if weight.has_gauge:
        return math.inf
    bits_of_f = 0.0
    for quark, count in weight.quarks:
        if not quark.mu.is_zero:
            return math.inf
        if isinstance(quark.a, Mass):
            bits_of_a = mass_bits(quark.a, weight.nt)
        else:
            bits_of_a = denominator_bits([quark.a])
        bits_of_f += count * (bits_of_a + denominator_bits([quark.up, quark.down]))
    return weight.nc * bits_of_f
