"""The Wilson action in characters: e^{(β/2N)(tr U + tr U†)} = Σ_r d_r λ_r χ_r(U).

A column of N_t plaquettes gives the representation r the weight λ_r^{N_t}. Only finitely many are
kept, and Parseval's identity bounds all the others:

    Σ_r d_r² |λ_r|² = ∫dU |e^{(β/2N)(tr U + tr U†)}|².
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from qcd1.model import PrecisionError
from qcd1.model.exact import Complex
from qcd1.model.traces.polynomials import constant, loop
from qcd1.model.weights.factors import Weight
from qcd1.model.weights.literature import GaugeGroup, wilson
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, whole_power
from qcd1.symbolic.evaluation.certified.weight_integrals import BallWeight
from qcd1.symbolic.integrals.shifted_rows import dimension_of, times_trace
from qcd1.symbolic.integrals.toeplitz import Rows

GUARD_BITS = 64
"""The truncation aims at the working precision less these, which the bound's subtraction needs."""
_MOST_VISITED = 3000
_MOST_KEPT = 400
_MOST_INDICES = 3 * 10**7
"""A site's matrix takes N whole numbers for each of the N! terms of each entry."""
_LARGEST_TAIL = 1e-3
"""If the representations that are left out may weigh this much, no digit will be certain."""


class Diagonal(NamedTuple):
    """A diagonal matrix: the entries that are kept, and a bound on the sum of all other moduli."""

    entries: tuple[Ball, ...]
    tail: Ball


class Column(NamedTuple):
    """The weights of one column of plaquettes."""

    representations: tuple[Rows, ...]
    weights: Diagonal
    """λ_r^{N_t}."""
    slopes: Diagonal
    """λ_r^{N_t − 1} ∂λ_r/∂β, which has Re tr U/N inserted in one plaquette."""
    is_cut_short: bool
    """Whether a limit on the work ended the list, and not the precision."""


class _Expansion:
    """The coefficients of one plaquette, for more and more representations."""

    def __init__(self, beta: Complex, group: GaugeGroup) -> None:
        self.group = group
        self._integrals = _one_plaquette(beta, group)
        self._characters: dict[Rows, Ball] = {}
        self.coefficients: dict[Rows, Ball] = {}
        self.slopes: dict[Rows, Ball] = {}
        self._shell = [tuple(range(group.nc))]

        squared = _one_plaquette(Complex(2 * beta.real), group)
        plaquette = (loop(1) + loop(-1)) * constant(Fraction(1, 2 * group.nc))
        self.missing = sum(squared.z_parts.values(), arb(0))
        """Σ d_r² |λ_r|² over the representations that have not been visited."""
        self.missing_slope = sum(squared.trace_parts(plaquette * plaquette).values(), arb(0))
        """The same for ∂λ_r/∂β."""

    def visit_next_shell(self) -> None:
        """Add the representations that need one more factor U or U†."""
        beyond: set[Rows] = set()
        for rows in self._shell:
            neighbours = self._neighbours(rows)
            beyond.update(neighbours)
            integral = self._character(rows)
            # ∂/∂β inserts (tr U + tr U†)/2N, which turns χ_r into the sum of its neighbours.
            slope = sum(map(self._character, neighbours)) / (2 * self.group.nc)
            self.missing -= whole_power(abs(integral), 2)
            self.missing_slope -= whole_power(abs(slope), 2)
            self.coefficients[rows] = integral / dimension_of(rows)
            self.slopes[rows] = slope / dimension_of(rows)
        self._shell = sorted(beyond - self.coefficients.keys())

    def _neighbours(self, rows: Rows) -> list[Rows]:
        """Return the parts of χ_r tr U and of χ_r tr U†."""
        parts = [*times_trace({rows: 1}, 1), *times_trace({rows: 1}, -1)]
        if self.group.name == "U":
            return parts
        # In SU(N), det U = 1 makes rows equal that differ by a common shift.
        return [tuple(m - part[0] for m in part) for part in parts]

    def _character(self, rows: Rows) -> Ball:
        if rows not in self._characters:
            shift = max(map(abs, rows))
            shared_shift = 16 * (shift // 16 + 1)  # each new one prepares its own series
            self._characters[rows] = self._integrals.character(rows, shared_shift)
        return self._characters[rows]


def _one_plaquette(beta: Complex, group: GaugeGroup) -> BallWeight:
    gauge = wilson(beta, group.nc)
    return BallWeight(Weight((), gauge, flavours=0, nc=group.nc, group=group.name, nt=2))


@lru_cache(maxsize=8)
def column(beta: Complex, group: GaugeGroup, nt: int, bits: int) -> Column:
    """Return the weights that matter at the current precision of `bits`. They are free of μ."""
    expansion = _Expansion(beta, group)
    while True:
        expansion.visit_next_shell()
        largest = max(abs(x).upper() for x in expansion.coefficients.values()) ** nt
        negligible = largest * arb(2) ** (GUARD_BITS - bits)
        # No λ_r that was not visited exceeds `least`, and Σ |λ_r|^{N_t} ≤ (Σ |λ_r|²)^{N_t/2}.
        least = expansion.missing.abs_upper().sqrt()
        tail = least**nt
        is_enough = tail < negligible / 2 or expansion.missing.contains(0)
        if is_enough or len(expansion.coefficients) > _MOST_VISITED:
            break
    slope_tail = least ** (nt - 1) * expansion.missing_slope.abs_upper().sqrt()  # Cauchy–Schwarz

    weights = {}
    slopes = {}
    for rows, coefficient in expansion.coefficients.items():
        others = whole_power(coefficient, nt - 1)
        weights[rows] = others * coefficient
        slopes[rows] = others * expansion.slopes[rows]

    # Drop the smallest, as long as they are negligible together or the rest are too many.
    kept = sorted(weights, key=lambda rows: abs(weights[rows]).upper(), reverse=True)
    most = min(_MOST_KEPT, math.isqrt(_MOST_INDICES // (group.nc * math.factorial(group.nc))))
    while len(kept) > most or tail + abs(weights[kept[-1]]) < negligible:
        dropped = kept.pop()
        tail += abs(weights[dropped])
        slope_tail += abs(slopes[dropped])
    if tail > _LARGEST_TAIL * largest:
        raise PrecisionError(
            f"this beta needs more than {most} representations of {group.name}({group.nc}); "
            "lower beta or nc, or raise nt"
        )
    return Column(
        representations=tuple(kept),
        weights=Diagonal(tuple(weights[rows] for rows in kept), tail.upper()),
        slopes=Diagonal(tuple(slopes[rows] for rows in kept), slope_tail.upper()),
        is_cut_short=len(kept) == most,
    )
