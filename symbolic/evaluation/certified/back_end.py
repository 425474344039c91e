"""Z, means and derivatives of log Z as balls, at the current working precision."""

from functools import cached_property

from flint import arb, ctx

from qcd1.model import Model
from qcd1.model.exact import ZERO
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.model.weights.factors import Quark
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, complex_ball
from qcd1.symbolic.evaluation.certified.symmetry import is_massless
from qcd1.symbolic.evaluation.certified.weight_integrals import Parts, shared_weight
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals import toeplitz


class BallBackEnd:
    """The `observables.BackEnd` of one link in ball arithmetic.

    A μ that is common to all quarks gives f_j the factor z^j, with z = e^{μ/T}, and so the part
    with quark number q the factor z^q. Without a gauge term, the determinants are therefore those
    of a `reduced` weight, which lacks the quarks' mean μ/T. The sums over q put that `mu` back.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        weight = model.weight
        self._removed_mu = ZERO if weight.has_gauge else weight.mean_mu
        self.mu = complex_ball(self._removed_mu)
        reduced = weight if weight.has_gauge else weight.without_mean_mu()
        self.reduced = shared_weight(reduced, ctx.prec)

    @cached_property
    def z(self) -> Ball:
        """The partition function."""
        total = self._fugacity_sum(self.reduced.z_parts, is_even=self.reduced.is_even)
        if self._removed_mu.is_zero:  # only then can Z be a fraction
            return self.reduced.snapped_to_zero(total)
        return total

    def canonical_z(self, baryons: int) -> Ball:
        """Return the part of Z with some baryon number, without its fugacity (eq. 3.10)."""
        return self.reduced.z_parts.get(self.model.nc * baryons, arb(0))

    def means(self, *polynomials: TracePolynomial) -> list[Ball]:
        """Return the mean of each polynomial."""
        numerators = map(self.reduced.trace_parts, polynomials)
        return [self._fugacity_sum(parts) / self.z for parts in numerators]

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Ball:
        """Return a derivative of log Z. That by one flavour's variable is of the first order."""
        assert quark is None or order == 1
        if by == "am":
            return self._by_mass(order, quark)
        if quark is None:
            return self._by_common_mu(order)
        weight = self.model.weight
        if len(weight.quarks) == 1:  # equal flavours have equal shares, and nothing cancels
            return self._by_common_mu(order) / weight.flavours
        return self._from_series(self.reduced.z_series("mu", 1, self._without_mean_mu(quark)))

    def _by_common_mu(self, order: int) -> Ball:
        if self.model.weight.has_gauge:
            return self._from_series(self.reduced.z_series("mu", order, None))
        # Z = Σ_q Z_q z^q, so the derivatives of log Z are the cumulants of q.
        moments = []
        for power in range(1, order + 1):
            total = self._fugacity_sum(self.reduced.z_parts, power, is_even=self.reduced.is_even)
            moments.append(total / self.z)
        return toeplitz.last_cumulant(moments)

    def _by_mass(self, order: int, quark: Quark | None) -> Ball:
        if order == 1 and is_massless(self.model, quark):  # A is even in the mass
            return arb(0)
        if quark is None:
            series = self.reduced.z_series("am", order, None)
            return self._from_series(series, is_even=self.reduced.is_even)
        return self._from_series(self.reduced.z_series("am", 1, self._without_mean_mu(quark)))

    def _from_series(self, series: list[Parts], *, is_even: bool = False) -> Ball:
        """Return the highest derivative of log Z that the terms of Z's series give."""
        higher_terms = [self._fugacity_sum(parts, is_even=is_even) for parts in series[1:]]
        return toeplitz.log_derivative([self.z, *higher_terms])

    def _fugacity_sum(self, parts: Parts, power: int = 0, *, is_even: bool = False) -> Ball:
        """Return Σ_q q^power parts[q] e^{qμ/T}. If it `is_even`, parts[−q] equals parts[q]."""
        total = arb(0)
        if not is_even:
            for q, part in parts.items():
                total += q**power * part * (q * self.mu).exp()
            return total
        # As a sinh, the terms q and −q do not cancel at small μ, and vanish exactly at μ = 0.
        if power == 0:
            total = parts[0]
        for q, part in parts.items():
            if q > 0:
                exponent = q * self.mu
                pair = exponent.sinh() if power % 2 else exponent.cosh()
                total += 2 * q**power * part * pair
        return total

    def _without_mean_mu(self, quark: Quark) -> Quark:
        return quark.shifted(-self._removed_mu)
