"""The action at configurations that are given as matrices, in any namespace `xp` of arrays."""

import math
from typing import Any

from array_api_compat import device

from qcd1.numeric.targets.action import Action, Factor


class Links:
    """Some complex configurations of shape (…, N, N)."""

    def __init__(self, action: Action, xp: Any, links: Any) -> None:
        self.action, self.xp, self.link = action, xp, links
        self.one = xp.eye(action.nc, dtype=links.dtype, device=device(links))
        self.inverse = self._inverted(links)

    def _inverted(self, matrices: Any) -> Any:
        """Return the inverses. A singular matrix gives NaN, and does not stop the others."""
        xp = self.xp
        is_singular = (xp.linalg.slogdet(matrices)[1] == -math.inf)[..., None, None]
        inverse = xp.linalg.inv(xp.where(is_singular, self.one, matrices))
        return xp.where(is_singular, xp.full_like(inverse, math.nan), inverse)

    def _trace(self, matrices: Any) -> Any:
        return self.xp.linalg.trace(matrices)

    def _power(self, winding: int) -> Any:
        return self.xp.linalg.matrix_power(self.link if winding > 0 else self.inverse, abs(winding))

    def _dirac(self, factor: Factor) -> Any:
        return factor.a * self.one + factor.b * self.link + factor.c * self.inverse

    def _current(self, factor: Factor) -> Any:
        hops = factor.b * self.link - factor.c * self.inverse
        return self._inverted(self._dirac(factor)) @ hops

    def trace(self, winding: int) -> Any:
        """Return tr P^winding."""
        return self._trace(self._power(winding))

    def number(self, factor: Factor) -> Any:
        """Return the derivative of a factor's log det by μ/T."""
        return self._trace(self._current(factor))

    def propagator(self, factor: Factor) -> Any:
        """Return the trace of a factor's inverse."""
        return self._trace(self._inverted(self._dirac(factor)))

    def log_weight(self) -> Any:
        """Return the logarithm of the weight."""
        action, xp = self.action, self.xp
        total = action.beta1 * self.trace(1) + action.beta2 * self.trace(-1) + action.constant
        vanishes = xp.zeros_like(total, dtype=xp.bool)
        for factor in action.factors:
            phase, log_size = xp.linalg.slogdet(self._dirac(factor))
            vanishes = vanishes | (log_size == -math.inf)
            total = total + factor.power * (xp.log(phase) + log_size)
        return xp.where(vanishes, xp.full_like(total, -math.inf), total)

    def drift(self) -> Any:
        """Return K, with log_weight(e^{εX} P) = log_weight(P) + ε tr(KX)."""
        action = self.action
        force = action.beta1 * self.link - action.beta2 * self.inverse
        for factor in action.factors:
            force = force + factor.power * self._current(factor)
        if action.is_special:
            return force - self._trace(force)[..., None, None] * self.one / action.nc
        return force

    def trace_with_force(self, winding: int) -> Any:
        """Return tr(P^winding K)."""
        return self._trace(self._power(winding) @ self.drift())
