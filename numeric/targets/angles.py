"""The action at configurations that are given by their eigenvalue angles.

Each eigenvalue is an array of its own, since sums over a short last axis are slow.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

from qcd1.numeric.targets.action import Action, Factor
from qcd1.numeric.targets.identities import SplitForce, split_current
from qcd1.numeric.targets.scaled import (
    Array,
    Namespace,
    Numbers,
    Scaled,
    as_array,
    magnitude,
    parts,
    total,
)

_PURELY_EXPONENTIAL = 20
"""Beyond this |Im z|, sin z is one exponential, to a relative error of e^{−40}."""


class _Terms(NamedTuple):
    """b x, c/x and the whole factor a + b x + c/x, for one eigenvalue."""

    forward: Numbers
    backward: Numbers
    whole: Numbers

    @property
    def current(self) -> Numbers:
        """The derivative of the factor's logarithm by μ/T, which is also x ∂/∂x of it."""
        return (self.forward - self.backward) / self.whole


class Angles:
    """Some complex configurations of shape (…, dim).

    They are computed in the kind of number that the couplings of the `action` have.
    """

    def __init__(self, action: Action, xp: Namespace, angles: Array) -> None:
        self.action = action
        self.xp = xp
        self._configurations = angles
        self.angles = [angles[..., k] for k in range(angles.shape[-1])]
        self._is_scaled = isinstance(action.beta1, Scaled)
        self.x: list[Numbers]
        if self._is_scaled:
            self.x = [Scaled.exp(xp, 1j * angle) for angle in self.angles]
        else:
            self.x = [xp.exp(1j * angle) for angle in self.angles]
        self.inverse = [1 / x for x in self.x]
        if action.is_special:  # the last eigenvalue makes det P = 1
            last = math.prod(self.inverse[1:], start=self.inverse[0])
            self.inverse.append(math.prod(self.x[1:], start=self.x[0]))
            self.x.append(last)

    def log_range(self) -> float:
        """Return a bound on |log |x|| for the eigenvalues x and their sum, for numpy's arrays."""
        nc = self.action.nc
        height = float(abs(self._configurations.imag).max(initial=0))
        if self.action.is_special:  # the last angle is minus the sum of the others
            height *= nc - 1
        return height + math.log(nc)

    def diagonal(self, winding: int) -> list[Numbers]:
        """Return the eigenvalues of P^winding."""
        bases = self.x if winding > 0 else self.inverse
        return [base ** abs(winding) for base in bases]

    def trace(self, winding: int) -> Numbers:
        """Return tr P^winding."""
        return total(self.diagonal(winding))

    def pair_products(self, sign: int) -> list[Numbers]:
        """Return (x_j x_k)^sign for all pairs of eigenvalues."""
        return [first * second for first, second in combinations(self.diagonal(sign), 2)]

    def _terms(self, factor: Factor, k: int) -> _Terms:
        forward = factor.b * self.x[k]
        backward = factor.c * self.inverse[k]
        return _Terms(forward, backward, factor.a + forward + backward)

    def number(self, factor: Factor) -> Numbers:
        """Return the derivative of a factor's log det by μ/T."""
        return total(self._terms(factor, k).current for k in range(self.action.nc))

    def propagator(self, factor: Factor) -> Numbers:
        """Return the trace of a factor's inverse."""
        return total(1 / self._terms(factor, k).whole for k in range(self.action.nc))

    def _sine(self, z: Array) -> Numbers:
        xp = self.xp
        if not self._is_scaled:
            return xp.sin(z)
        # Whatever Im z has beyond that height only multiplies the sine by e^|excess|.
        height = xp.round(xp.imag(z))
        excess = height - xp.clip(height, min=-_PURELY_EXPONENTIAL, max=_PURELY_EXPONENTIAL)
        return Scaled(xp, xp.sin(z - 1j * xp.astype(excess, z.dtype)), xp.abs(excess))

    def log_weight(self) -> Array:
        """Return the logarithm of the weight with its Haar factor."""
        action, xp = self.action, self.xp
        angles = list(self.angles)
        if action.is_special:
            angles.append(-total(self.angles))
        # The weight is e^gauge/N! times a product of powers. The Haar factor's come first.
        powers = []
        for first, second in combinations(angles, 2):
            powers.append((2, 2 * self._sine((first - second) / 2)))
        for factor in action.factors:
            powers += [(factor.power, self._terms(factor, k).whole) for k in range(action.nc)]
        gauge = as_array(action.beta1 * self.trace(1) + action.beta2 * self.trace(-1))
        logarithm = gauge - math.lgamma(action.nc + 1)
        vanishes = xp.zeros_like(logarithm, dtype=xp.bool)
        for power, base in powers:
            mantissa, exponent = parts(base)
            is_zero = mantissa == 0
            vanishes = vanishes | is_zero
            nonzero = xp.where(is_zero, xp.ones_like(mantissa), mantissa)
            logarithm = logarithm + power * (xp.log(nonzero) + exponent)
        return xp.where(vanishes, xp.full_like(logarithm, -math.inf), logarithm)

    def _gauge_force(self, k: int) -> Numbers:
        return self.action.beta1 * self.x[k] - self.action.beta2 * self.inverse[k]

    def _forces(self) -> list[Array]:
        """Return x_k ∂/∂x_k of the log weight without its Haar factor, for every eigenvalue."""
        action = self.action
        forces = []
        for k in range(action.nc):
            terms = []
            for factor in action.factors:
                terms.append(factor.power * as_array(self._terms(factor, k).current))
            if action.has_gauge or not terms:
                terms.append(as_array(self._gauge_force(k)))
            forces.append(total(terms))
        return forces

    def drift(self) -> Array:
        """Return the gradient of `log_weight`."""
        forces = self._forces()
        for j, k in combinations(range(self.action.nc), 2):
            repulsion = as_array((self.x[j] + self.x[k]) / (self.x[j] - self.x[k]))
            forces[j] = forces[j] + repulsion
            forces[k] = forces[k] - repulsion
        if self.action.is_special:  # the last angle moves against each of the others
            forces = [force - forces[-1] for force in forces[:-1]]
        return 1j * self.xp.stack(forces, axis=-1)

    def split_force(self, winding: int) -> SplitForce:
        """Return the force without the Haar factor, and with its trace left in."""
        action, xp = self.action, self.xp
        wholes = []
        rests = []
        for k in range(action.nc):
            whole = xp.zeros_like(xp.real(self.angles[0]))
            rest = self._gauge_force(k)
            for factor in action.factors:
                forward, backward, denominator = self._terms(factor, k)
                terms = factor.a, forward, backward
                magnitudes = [magnitude(term) for term in terms]
                whole_of_quark, numerator = split_current(xp, terms, magnitudes)
                whole = whole + factor.power * whole_of_quark
                rest = rest + factor.power * numerator / denominator
            wholes.append(whole)
            rests.append(rest)
        pairs = zip(self.diagonal(winding), rests, strict=True)
        return SplitForce(wholes, total(rests), total(power * rest for power, rest in pairs))

    def _second_derivatives(self) -> dict[tuple[int, int], Numbers]:
        """Return those of `log_weight` by all N angles, as if they were independent."""
        action = self.action
        entries = {}
        for k in range(action.nc):
            entries[k, k] = -action.beta1 * self.x[k] - action.beta2 * self.inverse[k]
            for factor in action.factors:
                forward, backward, whole = self._terms(factor, k)
                # The squares of b x and c/x have cancelled here, and not in floating point.
                numerator = factor.a * (forward + backward) + 4 * forward * backward
                entries[k, k] = entries[k, k] - factor.power * numerator / (whole * whole)
        for j, k in combinations(range(action.nc), 2):  # the Haar factor
            distance = self.x[j] - self.x[k]
            coupling = -2 * self.x[j] * self.x[k] / (distance * distance)
            entries[j, k] = entries[k, j] = coupling
            entries[j, j] = entries[j, j] - coupling
            entries[k, k] = entries[k, k] - coupling
        return entries

    def hessian(self) -> Array:
        """Return the second derivatives of `log_weight`."""
        entries = self._second_derivatives()
        free = range(len(self.angles))
        if self.action.is_special:  # ∂/∂θ_k becomes ∂/∂θ_k − ∂/∂θ_last
            last = self.action.nc - 1
            entries = {
                (j, k): entries[j, k] - entries[j, last] - entries[last, k] + entries[last, last]
                for j, k in product(free, free)
            }
        rows = []
        for j in free:
            rows.append(self.xp.stack([as_array(entries[j, k]) for k in free], axis=-1))
        return self.xp.stack(rows, axis=-2)
