"""The action at configurations that are given by their eigenvalue angles.

Each eigenvalue is an array of its own, since sums over a short last axis are slow. `xp` is any
namespace of the array API.
"""

import math
from itertools import combinations
from typing import Any

from qcd1.numeric.targets.action import Action, Factor


class Angles:
    """Some complex configurations of shape (…, dim)."""

    def __init__(self, action: Action, xp: Any, angles: Any) -> None:
        self.action, self.xp = action, xp
        self.angles = [angles[..., k] for k in range(angles.shape[-1])]
        self.x = [xp.exp(1j * angle) for angle in self.angles]
        self.inverse = [1 / x for x in self.x]
        if action.is_special:
            last = math.prod(self.inverse[1:], start=self.inverse[0])
            self.inverse.append(math.prod(self.x[1:], start=self.x[0]))
            self.x.append(last)

    def trace(self, winding: int) -> Any:
        """Return tr P^winding."""
        return sum(x ** abs(winding) for x in (self.x if winding > 0 else self.inverse))

    def _terms(self, factor: Factor, k: int) -> tuple[Any, Any, Any]:
        """Return b x, c/x and the whole factor, for one eigenvalue."""
        forward, backward = factor.b * self.x[k], factor.c * self.inverse[k]
        return forward, backward, factor.a + forward + backward

    def number(self, factor: Factor) -> Any:
        """Return the derivative of a factor's log det by μ/T."""
        terms = (self._terms(factor, k) for k in range(self.action.nc))
        return sum((forward - backward) / whole for forward, backward, whole in terms)

    def propagator(self, factor: Factor) -> Any:
        """Return the trace of a factor's inverse."""
        return sum(1 / self._terms(factor, k)[2] for k in range(self.action.nc))

    def log_weight(self) -> Any:
        """Return the logarithm of the weight with its Haar factor."""
        action, xp = self.action, self.xp
        angles = [*self.angles, -sum(self.angles)] if action.is_special else self.angles
        powers = [
            (2, 2 * xp.sin((first - second) / 2)) for first, second in combinations(angles, 2)
        ]
        for factor in action.factors:
            powers += [(factor.power, self._terms(factor, k)[2]) for k in range(action.nc)]
        total = action.beta1 * self.trace(1) + action.beta2 * self.trace(-1)
        total = total + (action.constant - math.lgamma(action.nc + 1))
        vanishes = xp.zeros_like(total, dtype=xp.bool)
        for power, base in powers:
            vanishes = vanishes | (base == 0)
            total = total + power * xp.log(xp.where(base == 0, xp.ones_like(base), base))
        return xp.where(vanishes, xp.full_like(total, -math.inf), total)

    def _forces(self) -> list[Any]:
        """Return x_k ∂/∂x_k of the log weight without its Haar factor, for every eigenvalue."""
        action, forces = self.action, []
        for k, (x, inverse) in enumerate(zip(self.x, self.inverse, strict=True)):
            terms = []
            for factor in action.factors:
                forward, backward, whole = self._terms(factor, k)
                terms.append(factor.power * (forward - backward) / whole)
            if action.beta1 or action.beta2 or not terms:
                terms.append(action.beta1 * x - action.beta2 * inverse)
            forces.append(sum(terms[1:], start=terms[0]))
        return forces

    def drift(self) -> Any:
        """Return the gradient of `log_weight`."""
        forces = self._forces()
        for j, k in combinations(range(self.action.nc), 2):
            repulsion = (self.x[j] + self.x[k]) / (self.x[j] - self.x[k])
            forces[j], forces[k] = forces[j] + repulsion, forces[k] - repulsion
        if self.action.is_special:
            forces = [force - forces[-1] for force in forces[:-1]]
        return 1j * self.xp.stack(forces, axis=-1)

    def trace_with_force(self, winding: int) -> Any:
        """Return tr(P^winding K), where K is the drift of the link."""
        forces = self._forces()
        mean = sum(forces) / self.action.nc if self.action.is_special else 0
        return sum(x**winding * (force - mean) for x, force in zip(self.x, forces, strict=True))

    def hessian(self) -> Any:
        """Return the second derivatives of `log_weight`."""
        action, entries = self.action, {}
        for k in range(action.nc):
            entries[k, k] = -action.beta1 * self.x[k] - action.beta2 * self.inverse[k]
            for factor in action.factors:
                forward, backward, whole = self._terms(factor, k)
                curvature = ((forward - backward) / whole) ** 2 - (forward + backward) / whole
                entries[k, k] = entries[k, k] + factor.power * curvature
        for j, k in combinations(range(action.nc), 2):
            coupling = -2 * self.x[j] * self.x[k] / (self.x[j] - self.x[k]) ** 2
            entries[j, k] = entries[k, j] = coupling
            entries[j, j], entries[k, k] = entries[j, j] - coupling, entries[k, k] - coupling
        free, last = range(len(self.angles)), action.nc - 1
        if action.is_special:
            entries = {
                (j, k): entries[j, k] - entries[j, last] - entries[last, k] + entries[last, last]
                for j in free
                for k in free
            }
        rows = [self.xp.stack([entries[j, k] for k in free], axis=-1) for j in free]
        return self.xp.stack(rows, axis=-2)
