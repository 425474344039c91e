"""The integrals of one weight at many points, from its Fourier coefficients."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property, reduce
from operator import mul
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
        row = 0
        charge = 0
        for rows in characters:
            lowered_by = -rows[0]
            raised_by = rows[-1] - (len(rows) - 1)
            row = max(row, lowered_by, raised_by)
            charge = max(charge, abs(quark_number(rows)))
        return cls(row, charge)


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
        self._nc = nc
        self._one = one
        self._charge = shifts.charge
        self._margin = shifts.row + nc - 1
        """How far an entry's index can lie from the baryon number."""
        self._reach = 0
        """The last |b| that is summed."""
        self._rest: Array | None = None
        """A bound on the sum of all further sectors, if there are any."""
        self._bessel: Bessel | None = None
        self._factors = factors
        self._norms = [one.terms[0].exactly(factor.trinomial.term_sizes()[0]) for factor in factors]

        f = self._quarks()
        if group == "SU":
            self._reach = sum(factor.power for factor in factors) + self._margin
        if betas:
            f = self._gauged(f, betas, group)
        elif group == "U":
            f = f.over(_around_zero(self._margin))
        self._minors = Minors(f, is_cut=bool(betas) or group == "U")

    def _quarks(self) -> Band:
        """Return the product of the factors, each over its norm."""
        bands = []
        for (trinomial, power), norm in zip(self._factors, self._norms, strict=True):
            if power:
                bands.append(raised_trinomial(trinomial / norm, power))
        return reduce(Band.times, bands) if bands else Band(0, self._one)

    def _gauged(self, quarks: Band, betas: Betas, group: str) -> Band:
        """Return the coefficients of f for the sectors that matter, and note which those are."""
        beta1, beta2 = betas
        is_small = np.maximum(beta1.upper, beta2.upper) <= LARGEST_BETA
        if not is_small.all():  # NaN gives up on a point
            beta1 = beta1.widened(np.where(is_small, 0, np.nan))
        size = max(float(np.where(is_small, beta.upper, 0).max()) for beta in (beta1, beta2))
        self._bessel = Bessel((beta1, beta2), size)
        if group == "SU":
            self._reach, self._rest = self._truncation(quarks, self._bessel, max(size, 1e-6))
        degree = -quarks.low
        last_power = self._reach + self._margin
        gauge = self._bessel.coefficients(last_power + degree)
        if degree == 0:
            return gauge
        return gauge.times(quarks, _around_zero(last_power))

    def _truncation(self, quarks: Band, bessel: Bessel, size: float) -> tuple[int, Array]:
        """Return the last |b| that matters, and a bound on the sum of all further sectors.

        With x → ρx, a sector gains ρ^{Nb} and a character's charge, and is then at most the product
        of its rows' norms, (Σ_j |f_j| ρ^j)^N. We take ρ = k/|β| for the k-th sector beyond those of
        the quarks. The sectors after it fall by half or more.
        """
        k = self._first_negligible_sector(size)
        log_rho = math.log(k / size)
        moduli = quarks.values.upper
        # The quarks' norm is taken relative to their leading power: 1, 1/ρ, 1/ρ² and so on.
        inverse_powers = np.exp(-log_rho * np.arange(len(moduli), dtype=moduli.dtype))
        baryon_side = (log_rho, inverse_powers[::-1])  # the highest power of x leads
        antibaryon_side = (-log_rho, inverse_powers)
        rest = 0
        for log_radius, weights in (baryon_side, antibaryon_side):
            norm_of_quarks = np.tensordot(weights, moduli, 1)
            log_row_norm = np.log(norm_of_quarks) + bessel.log_norm(log_radius) - k * log_rho
            first_omitted = np.exp(self._nc * log_row_norm + self._charge * log_rho)
            rest += 2 * first_omitted  # 1 + 1/2 + 1/4 + …
        degree = -quarks.low
        underflow = np.finfo(moduli.dtype).tiny  # the bound must not round to zero
        return degree + k - 1, rest + underflow

    def _first_negligible_sector(self, size: float) -> int:
        """Return the k at which the gauge factor alone, (e/ρ)^{Nk} ρ^charge, meets the rounding."""
        log_negligible = math.log(_TAIL_IN_ROUNDINGS * self._one.terms[0].rounding)
        k = math.ceil(3 * size)
        while True:
            log_rho = math.log(k / size)
            if self._nc * k * (1 - log_rho) + self._charge * log_rho <= log_negligible:
                return k
            k += 1

    def sector(self, b: int) -> Series:
        """Return the part of Z with one baryon number, for a weight without a gauge term."""
        if abs(b) > self._reach:
            return self._zero
        return self._minors(tuple(range(self._nc)), range(b, b + 1))

    def character(self, rows: Rows) -> Series:
        """Return the integral of the weight times a character."""
        inside = self._minors.baryons(rows)
        baryons = range(max(inside.start, -self._reach), min(inside.stop, self._reach + 1))
        total = self._minors(rows, baryons).total() if baryons else self._zero
        if self._rest is None:
            return total
        return total.widened(self._rest)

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
        per_colour = self._bessel.constant_term if self._bessel else self._one
        return reduce(mul, [per_colour] * self._nc)

    @property
    def scale(self) -> Discs:
        """The factor by which all integrals are too small."""
        scale = self.gauge_scale.terms[0]
        for factor, norm in zip(self._factors, self._norms, strict=True):
            scale *= norm.power(factor.power * self._nc)
        return scale

    @property
    def _zero(self) -> Series:
        return self._one.like(0)


def _around_zero(reach: int) -> range:
    return range(-reach, reach + 1)
