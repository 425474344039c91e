"""Jets: the factor f(x) of a weight as a power series in a small change t of its couplings.

The determinants of a jet are the terms of the series of Z, and so give its derivatives.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import TypeAlias

from flint import acb_series, arb, arb_series

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, series_of_length
from qcd1.symbolic.evaluation.certified.couplings import UNIT, has_complex_balls, product
from qcd1.symbolic.evaluation.certified.determinants import ball_sectors
from qcd1.symbolic.integrals.toeplitz import Laurent

Jet: TypeAlias = Sequence[Laurent]
"""The first terms of f's power series in t, each a Laurent polynomial in x."""


def highest_power(jet: Jet) -> int:
    """Return the highest power of x or of 1/x in any term."""
    return max(max(-f.low, f.high) for f in jet)


def jet_product(first: Jet, second: Jet) -> Jet:
    """Return the product of two jets of one length."""
    terms = []
    for k in range(len(first)):
        products = [product(first[j], second[k - j]) for j in range(k + 1)]
        terms.append(reduce(add, products))
    return terms


def gauge_change(up: Ball, down: Ball, order: int) -> Jet:
    """Return the jet of G = exp[up (e^t − 1) x + down (e^{−t} − 1)/x].

    With E the exponent, G' = E'G gives n G_n = Σ_k E^(k)(0) G_{n−k}/(k − 1)!, for k = 1 … n.
    """
    jet = [UNIT]
    for n in range(1, order + 1):
        terms = []
        for k in range(1, n + 1):
            derivative = Laurent(-1, [(-1) ** k * down, 0, up])
            terms.append(product(derivative, jet[n - k]).scaled(1 / (n * arb.fac_ui(k - 1))))
        jet.append(reduce(add, terms))
    return jet


def jet_sectors(jet: Jet, nc: int, baryons: range) -> list[dict[int, Ball]]:
    """Return the sectors with some baryon numbers, for each power of t."""
    if len(jet) == 1:
        return [ball_sectors(jet[0], nc, baryons)]
    low = min(f.low for f in jet)
    high = max(f.high for f in jet)
    series = acb_series if has_complex_balls(*jet) else arb_series
    with series_of_length(len(jet)):
        # Turn the series of polynomials into one polynomial whose coefficients are series.
        coefficients = []
        for j in range(low, high + 1):
            coefficients.append(series([f[j] for f in jet]))
        sectors = ball_sectors(Laurent(low, coefficients), nc, baryons)
        # A sector outside the band is the whole number 0, and must become a series too.
        sectors = {b: series([0]) + sector for b, sector in sectors.items()}
    terms = []
    for k in range(len(jet)):
        terms.append({b: sector[k] for b, sector in sectors.items()})
    return terms
