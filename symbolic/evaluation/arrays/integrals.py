"""The integrals of one weight at many points, from its Fourier coefficients."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.bands import Band, Minors, raised_trinomial
from qcd1.symbolic.evaluation.arrays.bessel import Bessel
from qcd1.symbolic.evaluation.arrays.discs import Discs
from qcd1.symbolic.evaluation.arrays.series import Series
from qcd1.symbolic.integrals.toeplitz import Rows, quark_number

Betas: TypeAlias = tuple[Series, Series]

LARGEST_BETA = 200
"""Beyond this size of β₁ or β₂, a point is left to the balls, and does not slow its neighbours."""
_TAIL_IN_ROUNDINGS = 2
"""Sectors are summed until the rest is estimated at this many rounding errors."""


class Factor(NamedTuple):
    """(c/x + a + b x)^power, whose `trinomial` has the rows c, a and b."""

    trinomial: Series
    power: int


class Shifts(NamedTuple):
    """The most by which some characters move an outer `row`, and their largest |quark number|."""

    row: int = 0
    charge: int = 0

    @classmethod
    def of(cls, characters: Collection[Rows]) -> "Shifts":
        """Return the shifts of some characters."""
        ends = [max(-rows[0], rows[-1] - len(rows) + 1) for rows in characters]
        return cls(max([0, *ends]), max([0, *map(abs, map(quark_number, characters))]))


class Integrals:
    """The integrals of f = Π factors × exp(β₁ x + β₂/x), for characters within some `shifts`.

    To keep the numbers near 1, all integrals are divided by one `scale`. `one` is the series 1.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        betas: Betas | None,
        one: Series,
        *,
        nc: int,
        group: str,
        shifts: Shifts,
    ) -> None:
        self._nc, self._one = nc, one
        self._charge, self._margin = shifts.charge, shifts.row + nc - 1
        """How far an entry's index can lie from the baryon number."""
        self._norms: list[tuple[Discs, int]] = []
        self._bessel: Bessel | None = None
        self._rest: Array | None = None
        self._reach = 0 if group == "U" else sum(own.power for own in factors) + self._margin
        f = self._quarks(factors)
        if betas:
            f = self._gauged(f, betas, group)
        elif group == "U":
            f = f.over(_around_zero(self._margin))
        self._minors = Minors(f, is_cut=bool(betas) or group == "U")

    def _quarks(self, factors: Sequence[Factor]) -> Band:
        bands = []
        for trinomial, power in factors:
            norm = self._one.terms[0].exactly(trinomial.terms[0].upper.sum(axis=0, keepdims=True))
            self._norms.append((norm, power))
            if power:
                bands.append(raised_trinomial(trinomial / norm, power))
        return reduce(Band.times, bands) if bands else Band(0, self._one)

    def _gauged(self, quarks: Band, betas: Betas, group: str) -> Band:
        """Return the coefficients of f for the sectors that matter."""
        is_small = np.maximum(betas[0].upper, betas[1].upper) <= LARGEST_BETA
        if not is_small.all():
            betas = (betas[0].widened(np.where(is_small, 0, np.nan)), betas[1])
        size = max(float(np.where(is_small, beta.upper, 0).max()) for beta in betas)
        self._bessel = Bessel(betas, size)
        if group == "SU":
            self._reach, self._rest = self._truncation(quarks, self._bessel, max(size, 1e-6))
        degree, last = -quarks.low, self._reach + self._margin
        gauge = self._bessel.coefficients(last + degree)
        return gauge.times(quarks, _around_zero(last)) if degree else gauge

    def _truncation(self, quarks: Band, bessel: Bessel, size: float) -> tuple[int, Array]:
        """Return the last |b| that matters, and a bound on the sum of all further sectors.

        With x → ρx, a sector gains ρ^{Nb} and a character's charge, and is then at most the product
        of its rows' norms, (Σ_j |f_j| ρ^j)^N. We take ρ = k/|β| for the k-th sector beyond those of
        the quarks. The sectors after it fall by half or more.
        """
        nc, degree, sizes = self._nc, -quarks.low, quarks.values.upper
        wanted = math.log(_TAIL_IN_ROUNDINGS * self._one.terms[0].rounding)
        k = math.ceil(3 * size)
        while nc * k * (1 - math.log(k / size)) + self._charge * math.log(k / size) > wanted:
            k += 1
        log_rho = math.log(k / size)
        falling = np.exp(-log_rho * np.arange(len(sizes), dtype=sizes.dtype))
        rest = 0
        for side in (1, -1):
            of_quarks = np.tensordot(falling[::-side], sizes, 1)
            each = np.log(of_quarks) + bessel.log_norm(side * log_rho) - k * log_rho
            rest += 2 * np.exp(nc * each + self._charge * log_rho)
        return degree + k - 1, rest + np.finfo(sizes.dtype).tiny

    def sector(self, b: int) -> Series:
        """Return the part of Z with one baryon number, for a weight without a gauge term."""
        is_inside = abs(b) <= self._reach
        return self._minors(tuple(range(self._nc)), range(b, b + 1)) if is_inside else self._zero

    def character(self, rows: Rows) -> Series:
        """Return the integral of the weight times a character."""
        inside = self._minors.baryons(rows)
        baryons = range(max(inside.start, -self._reach), min(inside.stop, self._reach + 1))
        total = self._minors(rows, baryons).total() if baryons else self._zero
        return total if self._rest is None else total.widened(self._rest)

    @cached_property
    def z(self) -> Series:
        """The integral of the weight."""
        return self.character(tuple(range(self._nc)))

    @property
    def unscaled_z(self) -> Discs:
        """The integral of the weight at t = 0, in its true size."""
        return self.z.terms[0] * self.scale

    @property
    def gauge_scale(self) -> Series:
        """The part of the `scale` that comes from the gauge term, and can depend on t."""
        each = self._bessel.constant_term if self._bessel else self._one
        return math.prod([each] * (self._nc - 1), start=each)

    @property
    def scale(self) -> Discs:
        """The factor by which all integrals are too small."""
        powers = (norm.power(power * self._nc) for norm, power in self._norms)
        return math.prod(powers, start=self.gauge_scale.terms[0])

    @property
    def _zero(self) -> Series:
        return self._one.like(0)


def _around_zero(reach: int) -> range:
    return range(-reach, reach + 1)
