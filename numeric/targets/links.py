"""The action at configurations that are given as matrices."""

import math
from itertools import combinations

from array_api_compat import device

from qcd1.numeric.targets.action import Action, Factor
from qcd1.numeric.targets.identities import SplitForce, split_current
from qcd1.numeric.targets.matrices import (
    by_rows,
    inverted,
    log_determinant,
    matrix_power,
    matrix_product,
    row_magnitudes,
)
from qcd1.numeric.targets.scaled import Array, Namespace, Numbers, Scaled, as_array, total


class Links:
    """Some complex configurations of shape (…, N, N).

    They are computed in the kind of number that the couplings of the `action` have.
    """

    def __init__(self, action: Action, xp: Namespace, links: Array) -> None:
        self.action = action
        self.xp = xp
        self.link: Numbers = links
        self.one: Numbers = xp.eye(action.nc, dtype=links.dtype, device=device(links))
        self._zero_column = xp.zeros_like(xp.real(links[..., :1]))
        if isinstance(action.beta1, Scaled):
            self.link = by_rows(xp, links, self._zero_column)
            self.one = Scaled(xp, self.one, self._zero_column)
        self.inverse = inverted(xp, self.link)

    def log_range(self) -> float:
        """Return a bound on |log |x|| for the eigenvalues x and their sum, for numpy's arrays."""
        largest = abs(self.link).max(initial=1) + abs(self.inverse).max(initial=1)
        return math.log(self.action.nc * largest)

    def _diagonal_of(self, matrices: Numbers) -> list[Numbers]:
        return [matrices[..., k, k] for k in range(self.action.nc)]

    def _trace(self, matrices: Numbers) -> Numbers:
        return total(self._diagonal_of(matrices))

    def _power(self, winding: int) -> Numbers:
        base = self.link if winding > 0 else self.inverse
        return matrix_power(self.xp, base, abs(winding))

    def _terms(self, factor: Factor) -> tuple[Numbers, Numbers, Numbers]:
        """Return a, b P and c P⁻¹, whose sum is the Dirac matrix."""
        return factor.a * self.one, factor.b * self.link, factor.c * self.inverse

    def _current(self, factor: Factor) -> Numbers:
        """Return D⁻¹ ∂D/∂(μ/T) for a factor's Dirac matrix D."""
        constant, forward, backward = self._terms(factor)
        propagator = inverted(self.xp, constant + forward + backward)
        return matrix_product(self.xp, propagator, forward - backward)

    def diagonal(self, winding: int) -> list[Numbers]:
        """Return the diagonal of P^winding."""
        return self._diagonal_of(self._power(winding))

    def trace(self, winding: int) -> Numbers:
        """Return tr P^winding."""
        return total(self.diagonal(winding))

    def pair_products(self, sign: int) -> list[Numbers]:
        """Return the principal 2 × 2 minors of P^sign."""
        link = self._power(sign)
        return [
            link[..., j, j] * link[..., k, k] - link[..., j, k] * link[..., k, j]
            for j, k in combinations(range(self.action.nc), 2)
        ]

    def number(self, factor: Factor) -> Numbers:
        """Return the derivative of a factor's log det by μ/T."""
        return self._trace(self._current(factor))

    def propagator(self, factor: Factor) -> Numbers:
        """Return the trace of a factor's inverse."""
        return self._trace(inverted(self.xp, total(self._terms(factor))))

    def log_weight(self) -> Array:
        """Return the logarithm of the weight."""
        action, xp = self.action, self.xp
        logarithm = as_array(action.beta1 * self.trace(1) + action.beta2 * self.trace(-1))
        vanishes = xp.zeros_like(logarithm, dtype=xp.bool)
        for factor in action.factors:
            phase, log_size = log_determinant(xp, total(self._terms(factor)))
            vanishes = vanishes | (log_size == -math.inf)
            logarithm = logarithm + factor.power * (xp.log(phase) + log_size)
        return xp.where(vanishes, xp.full_like(logarithm, -math.inf), logarithm)

    def _gauge_force(self) -> Numbers:
        return self.action.beta1 * self.link - self.action.beta2 * self.inverse

    def drift(self) -> Array:
        """Return K, with log_weight(e^{εX} P) = log_weight(P) + ε tr(KX)."""
        action, xp = self.action, self.xp
        force = as_array(self._gauge_force())
        for factor in action.factors:
            force = force + factor.power * as_array(self._current(factor))
        if action.is_special:
            return force - xp.linalg.trace(force)[..., None, None] * as_array(self.one) / action.nc
        return force

    def split_force(self, winding: int) -> SplitForce:
        """Return the force, with its trace left in, as whole numbers plus a small rest.

        A quark's force is (b P − c P⁻¹) D⁻¹. Row by row, `split_current` writes the bracket as
        W D + numerator with a diagonal W of whole numbers, so the force is W + numerator D⁻¹.
        """
        action, xp = self.action, self.xp
        whole = self._zero_column
        rest = self._gauge_force()
        for factor in action.factors:
            terms = self._terms(factor)
            magnitudes = [row_magnitudes(xp, term) for term in terms]
            whole_of_quark, numerator = split_current(xp, terms, magnitudes)
            whole = whole + factor.power * whole_of_quark
            propagator = inverted(xp, total(terms))
            rest = rest + factor.power * matrix_product(xp, numerator, propagator)
        whole_by_row = [whole[..., k, 0] for k in range(action.nc)]
        moment = self._trace(matrix_product(xp, self._power(winding), rest))
        return SplitForce(whole_by_row, self._trace(rest), moment)
