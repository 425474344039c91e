"""Jets: the factor f(x) of a weight as a power series in a small change t of its couplings."""

from collections.abc import Sequence
from functools import reduce
from typing import TypeAlias

from flint import acb, acb_series, arb, arb_series

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, series_of_length
from qcd1.symbolic.evaluation.certified.couplings import UNIT, product
from qcd1.symbolic.evaluation.certified.determinants import ball_sectors
from qcd1.symbolic.integrals.toeplitz import Laurent

Jet: TypeAlias = Sequence[Laurent]
"""The first terms of f's power series in a small change of the couplings."""


def jet_product(first: Jet, second: Jet) -> Jet:
    """Return the product of two series."""
    return [
        reduce(Laurent.__add__, (product(first[j], second[k - j]) for j in range(k + 1)))
        for k in range(len(first))
    ]


def gauge_change(up: Ball, down: Ball, order: int) -> Jet:
    """Return the series of exp[up (e^t − 1) x + down (e^{−t} − 1)/x] in t."""
    found = [UNIT]
    for n in range(1, order + 1):
        slopes = [Laurent(-1, [(-1) ** k * down, 0, up]) for k in range(1, n + 1)]
        terms = [
            product(slope, found[n - 1 - k]).scaled(1 / (n * arb.fac_ui(k)))
            for k, slope in enumerate(slopes)
        ]
        found.append(reduce(Laurent.__add__, terms))
    return found


def jet_sectors(jet: Jet, nc: int, baryons: range) -> list[dict[int, Ball]]:
    """Return the terms of the power series of some sectors."""
    if len(jet) == 1:
        return [ball_sectors(jet[0], nc, baryons)]
    low, high = min(f.low for f in jet), max(f.high for f in jet)
    is_complex = any(type(c) is acb for f in jet for c in f.coefficients)
    series = acb_series if is_complex else arb_series
    with series_of_length(len(jet)):
        f = Laurent(low, [series([own[j] for own in jet]) for j in range(low, high + 1)])
        found = {b: series([0]) + part for b, part in ball_sectors(f, nc, baryons).items()}
    return [{b: part[k] for b, part in found.items()} for k in range(len(jet))]
