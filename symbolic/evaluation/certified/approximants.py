"""Functions on the circle that have infinitely many coefficients, as polynomials with a bound."""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

from qcd1.symbolic.evaluation.certified import couplings
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, ball
from qcd1.symbolic.evaluation.certified.gauge import gauge_series, negligible_coefficient
from qcd1.symbolic.integrals.toeplitz import Laurent


class Approximant(NamedTuple):
    """A polynomial `f`. The moduli of the errors of all its coefficients add up to `slack`."""

    f: Laurent
    slack: Ball = arb(0)

    @property
    def norm(self) -> Ball:
        """The sum of the coefficients' moduli, which bounds f on the circle."""
        return sum((abs(c) for c in self.f.coefficients), arb(0)).upper()

    def times(self, other: "Approximant") -> "Approximant":
        """Return the product. Unless it is exact, it ends where its coefficients are negligible."""
        f = couplings.product(self.f, other.f)
        if self.slack.is_zero() and other.slack.is_zero():
            return Approximant(f)
        norm, other_norm = self.norm, other.norm
        kept = span_above(f, norm * other_norm * arb(2) ** -ctx.prec)
        dropped = sum(abs(f[j]) for j in range(f.low, f.high + 1) if j not in kept)
        slack = norm * other.slack + self.slack * (other_norm + other.slack) + dropped
        return Approximant(Laurent(kept.start, [f[j] for j in kept]), slack.upper())

    def mirrored(self) -> "Approximant":
        """Return the complex conjugate on the circle."""
        return Approximant(couplings.mirrored(self.f), self.slack)


def span_above(f: Laurent, least: Ball) -> range:
    """Return the powers from the first to the last whose coefficient may exceed some size."""
    powers = range(f.low, f.high + 1)
    first = next((j for j in powers if not abs(f[j]) < least), 0)
    last = next((j for j in reversed(powers) if not abs(f[j]) < least), 0)
    return range(first, last + 1)


def integral_slack(norm: Ball, slack: Ball, nc: int) -> Ball:
    """Return how far Π_k f(x_k) can move on the group, for an f with some norm and slack."""
    return (nc * slack * (norm + slack) ** (nc - 1)).upper()


def gauge_factor(betas: tuple[Ball, Ball]) -> Approximant:
    """Return exp(β₁ x + β₂/x)."""
    last, bound = negligible_coefficient(betas)
    # On either side, the later coefficients fall by half or more, and add up to less than that.
    return Approximant(gauge_series(*betas, last), 2 * bound.upper())


def binomial_length(gap: float, power: Fraction) -> float:
    """Return about how many terms of `binomial` matter, if |u| = e^{−gap}."""
    return float(ctx.prec + 8 * abs(power)) * math.log(2) / max(gap, 1e-300) + 2 * abs(power) + 1


def binomial(u: Ball, power: Fraction) -> Approximant:
    """Return (1 + ux)^power for |u| < 1 and a power below 1."""
    size = abs(u).upper()
    exponent = ball(power)
    if size < arb(2) ** -ctx.prec:
        return Approximant(couplings.UNIT, 4 * abs(exponent) * size)
    count = math.ceil(binomial_length(-float(size.log()), power))
    if type(u) is acb:  # each product would widen a complex ball by up to √2, and a power does not
        binomials = _binomial_terms(arb(1), exponent, count)
        coefficients = [coefficient * u**k for k, coefficient in enumerate(binomials)]
    else:
        coefficients = _binomial_terms(u, exponent, count)
    ratio = size * (abs(exponent) + count) / count  # at least that of all later terms
    rest = abs(coefficients[-1]) / (1 - ratio) if ratio < 1 else arb("inf")
    return Approximant(Laurent(0, coefficients), rest.upper())


def _binomial_terms(u: Ball, exponent: Ball, count: int) -> list[Ball]:
    """Return C(exponent, k) u^k for k < count."""
    terms = [arb(1)]
    for k in range(count - 1):
        ratio = (exponent - k) / (k + 1) * u
        terms.append(terms[-1] * ratio)
    return terms
