"""The rows and tables of the general kernel."""

from typing import NamedTuple

from qcd1.presenting.arrays import Array

_MOST_COLOURS = 6
MAP, HAAR, _SUM, _MEAN, ABS_SIGMA, MODULUS = range(6)
# Complex numbers take two rows.
TRACE, SQUARE, SCRATCH, SIGMA = range(6, 14, 2)
POINT = 14
EIGENVALUES = POINT + _MOST_COLOURS
FIRST_FREE = EIGENVALUES + 2 * _MOST_COLOURS

_BEFORE, DENSITY, CONDENSATE, _DET, _BY_MU, _BY_MASS, _FEWER, SPECIES_ROWS = range(0, 16, 2)
"""A species' rows: the product of the factors before it, its two sums, its determinant with its
derivatives, and the product of those before and of all its own determinants but one. The whole
weight stands in the first rows of one more species."""


class Setup(NamedTuple):
    """The weight, and what is measured.

    A member's factor for a species is a + p cos θ + q sin θ, and its derivative by μ is
    r cos θ + s sin θ, with (a, p, q, r, s) in `couplings[member, species]`. For SU(3), nine more
    numbers give the determinant's derivatives as linear forms in tr P and its square. The gauge
    factor has the exponent a + p Re tr P + q Im tr P, from `gauge[member]`.
    Every second member is the conjugate of the one before, if `mirrors`. `turns[member, k]` is the
    phase that a member gives to monomials of the k-th charge. A row of `monomials` has that k, the
    number of traces, and their places in `windings` counted from 1, negative for conjugates.
    """

    nc: int
    spin: float
    """The range of the overall angle, which is 0 for SU(N)."""
    counts: Array
    couplings: Array
    gauge: Array
    mirrors: bool
    has_derivatives: bool
    has_modulus: bool
    turns: Array
    windings: Array
    monomials: Array


class Mixing(NamedTuple):
    """For each term of the channels, the channel and an even row, and two rows' coefficients."""

    places: Array
    coefficients: Array


def source_rows(setup: Setup) -> int:
    """Return the number of rows, which end with species, monomials, charges and traces."""
    sums = FIRST_FREE + SPECIES_ROWS * (len(setup.counts) + 1) + 2 * len(setup.monomials)
    return int(sums + 4 * setup.turns.shape[1] + 2 * len(setup.windings))
