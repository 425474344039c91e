"""Balls that enclose the quantities of one model, at the current working precision."""

from functools import cached_property
from math import comb

from flint import arb, arb_poly

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.balls import Ball, ball, critical_potential
from qcd1.symbolic.integrator import NC, Laurent, baryon_range, sector, sectors, trinomial_power
from qcd1.symbolic.tails import phase_integral


class Enclosures:
    """Evaluates quantities as balls and shares the work between them.

    The coefficients f_j of (A + zx + 1/(zx))^N_f are z^j times those at z = e^{μ/T} = 1, so the
    determinants are taken at z = 1 and sector b gets the factor z^{3b}. `exhausted` collects
    the kinds of quantity that a higher precision would not sharpen.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.nf = model.nf
        self.mu = ball(model.mu_over_t)
        self.muc = critical_potential(model)
        self.exhausted: set[str] = set()
        self.a = 2 * self.muc.cosh()  # eq. (2.5)
        self.f = trinomial_power(self.a, self.nf)

    def of(self, quantity: Quantity) -> Ball:
        """Return a ball around the quantity."""
        match quantity.kind:
            case "Z":
                return self.z
            case "canonical_Z":
                return arb(sector(self.f, NC, quantity.index))
            case "Z_pq":
                return self.z_pq
            case "phase_pq":
                return self.z / self.z_pq  # eq. (E.1)
            case "phase_full":
                return self._infinite(2, "phase_full") / self.z
            case "density":
                return self._cumulant(1)
            case "cumulant":
                return self._cumulant(quantity.index)
            case "condensate":
                return self._slope * self._mass_derivative(1) / self.nf  # eq. (3.15)
            case "chiral_susceptibility":
                return self._chiral_susceptibility()
            case "polyakov":
                return self._polyakov(quantity.index)
        raise AssertionError(quantity)

    @cached_property
    def z(self) -> Ball:
        """The partition function."""
        return self._fugacity_sum(self._canonical)

    @cached_property
    def z_pq(self) -> Ball:
        """The phase-quenched partition function."""
        if self.model.mu_over_t == 0 or (self.nf % 2 and not self.model.chiral):
            return self._infinite(0, "Z_pq", "phase_pq")
        if self.model.chiral:
            f = trinomial_power(2 * self.mu.cosh(), self.nf)  # eq. (E.4)
        else:
            half = trinomial_power(self.a, self.nf // 2).scaled(self.mu.exp())
            quarks = list(half.coefficients)
            f = Laurent(-self.nf, (arb_poly(quarks) * arb_poly(quarks[::-1])).coeffs())
        return sector(f, NC, 0) + 2 * sum(sector(f, NC, b) for b in range(1, self.nf + 1))

    def _infinite(self, turns: int, *kinds: str) -> Ball:
        if self.model.mu_over_t == 0:  # det D is positive
            return self.z
        integral, exhausted = phase_integral(self.model, turns)
        self.exhausted.update(kinds if exhausted else ())
        return integral

    @cached_property
    def _canonical(self) -> dict[int, Ball]:
        return sectors(self.f, NC, range(self.nf + 1))

    def _fugacity_sum(self, canonical: dict[int, Ball], order: int = 0) -> Ball:
        """Return ∂^order/∂(μ/T)^order of Σ_b Z_b e^{3bμ/T}, given Z_b = Z_{−b} for b ≥ 0."""
        total = canonical[0] if order == 0 else arb(0)
        for b in range(1, len(canonical)):
            angle = NC * b * self.mu
            wave = angle.sinh() if order % 2 else angle.cosh()
            total += 2 * (NC * b) ** order * canonical[b] * wave
        return total

    def _cumulant(self, order: int) -> Ball:
        moments = [self._fugacity_sum(self._canonical, k) / self.z for k in range(order + 1)]
        cumulants = [arb(0)]
        for n in range(1, order + 1):
            lower = sum(comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(1, n))
            cumulants.append(moments[n] - lower)
        return cumulants[order] / self.nf

    def _polyakov(self, winding: int) -> Ball:
        parts = sectors(self.f, NC, baryon_range(self.f, NC), [self.f.shifted(winding)])
        z = self.mu.exp()
        return sum(part * z ** (NC * b - winding) for b, part in parts.items()) / self.z

    @cached_property
    def _slope(self) -> Ball:
        """T ∂A/∂m."""
        return 2 * self.muc.sinh() / (self.muc / self.model.nt).cosh()

    def _mass_derivative(self, order: int) -> Ball:
        """Return (∂^order Z/∂A^order)/Z for order 1 or 2."""
        nf, baryons = self.nf, range(self.nf + 1)
        once = trinomial_power(self.a, nf - 1)
        total = nf**order * self._fugacity_sum(sectors(self.f, NC, baryons, [once] * order))
        if order == 2 and nf > 1:
            twice = trinomial_power(self.a, nf - 2)
            total += nf * (nf - 1) * self._fugacity_sum(sectors(self.f, NC, baryons, [twice]))
        return total / self.z

    def _chiral_susceptibility(self) -> Ball:
        nt = self.model.nt
        amuc = self.muc / nt
        slope_derivative = (
            2 * (nt * self.muc.cosh() - self.muc.sinh() * amuc.tanh()) / amuc.cosh() ** 2
        )
        first, second = self._mass_derivative(1), self._mass_derivative(2)
        spread = nt * self._slope * self._slope * (second - first * first)
        return (slope_derivative * first + spread) / self.nf
