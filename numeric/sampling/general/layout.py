"""What the general kernel reads, and where it keeps its results.

Beside the work array of `lanes`, it has an array `scratch` with rows of the same length. The sums
over a subset land there, and each channel is a real linear combination of those rows.
"""

from typing import NamedTuple

from qcd1.presenting.arrays import Array

_MOST_COLOURS = 6

# The real rows.
JACOBIAN = 0  # of the map from the cube to the angles
HAAR = 1
GAP_SUM, MEAN_PLACE = 2, 3  # passing results of that map
ABS_SIGMA = 4  # the modulus of the sum over the members
MODULUS = 5  # the sum of the members' moduli
# The complex ones, which take two rows each.
TRACE, TRACE_SQUARED = 6, 8
PRODUCT = 10  # whatever product is being formed
SIGMA = 12  # the sum of the members' weights
POINT = 14  # a real row for each coordinate in the cube
EIGENVALUES = POINT + _MOST_COLOURS
FIRST_SPECIES = EIGENVALUES + 2 * _MOST_COLOURS

# Each species, which is a set of equal flavours, has these complex rows. The product of all
# factors stands in the rows BEFORE of one more species.
BEFORE = 0  # the gauge factor times the factors of the earlier species
DENSITY, CONDENSATE = 2, 4  # the subset sums of the weight, with one determinant differentiated
DET, DET_BY_MU, DET_BY_MASS = 6, 8, 10
ALL_BUT_ONE = 12  # BEFORE times all the determinants of this species but one
SPECIES_ROWS = 14

# After the species come two rows for each monomial, four for each charge, and two for each trace.

GENERIC_COUPLINGS, SU3_COUPLINGS = 5, 14
"""How many numbers `Setup.couplings` has for each member and species."""


class Setup(NamedTuple):
    """The weight, and what is measured."""

    nc: int
    spin: float
    """The range of the overall angle, which is 0 for SU(N)."""
    counts: Array
    """The number of flavours of each species."""
    couplings: Array
    """(a, p, q, r, s) by member and species. An eigenvalue's factor is a + p cos θ + q sin θ, and
    its derivative by μ is r cos θ + s sin θ. For SU(3), nine more numbers give the determinant's
    derivatives as linear forms in tr P and its square."""
    gauge: Array
    """(a, p, q) by member. The gauge factor is exp(a + p Re tr P + q Im tr P)."""
    mirrors: bool
    """Whether every second member is the conjugate of the one before."""
    has_derivatives: bool
    has_modulus: bool
    turns: Array
    """By member and k, the phase that the member gives to monomials of the k-th charge."""
    windings: Array
    """The positive powers of P whose traces are needed."""
    monomials: Array
    """A row has the k of the charge, the number of traces, and their places in `windings`. These
    count from 1, and are negative for conjugates."""


class Mixing(NamedTuple):
    """The channels as sums of terms, each of which combines two neighbouring rows of `scratch`."""

    places: Array
    """By term, its channel and the first of its rows."""
    coefficients: Array
    """By term, the coefficients of the two rows."""


def species_row(species: int) -> int:
    """Return the first row of a species."""
    return FIRST_SPECIES + SPECIES_ROWS * species


def monomial_row(species_count: int, monomial: int) -> int:
    """Return the first row of a monomial's sum."""
    return species_row(species_count + 1) + 2 * monomial


def scratch_rows(setup: Setup) -> int:
    """Return the number of rows."""
    first_charge = monomial_row(len(setup.counts), len(setup.monomials))
    return int(first_charge + 4 * setup.turns.shape[1] + 2 * len(setup.windings))
