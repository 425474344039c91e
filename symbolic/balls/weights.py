"""The factor f(x) of a model's weight in ball arithmetic, and its integrals by baryon number."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, ctx

from qcd1.model.exact import Complex
from qcd1.model.flavours import Flavour
from qcd1.symbolic.balls.arithmetic import Ball, ball, critical_potential
from qcd1.symbolic.integrator import Laurent, baryon_range, sectors, trinomial_power

Species = tuple[tuple[Flavour, int], ...]


def potential(mu: Complex) -> Any:
    """Return μ/T as a real ball if it is real, and else as a complex one."""
    return acb(ball(mu.real), ball(mu.imag)) if mu.imag else ball(mu.real)


class Weight:
    """Π_k f(x_k) with f = Π_flavours (A + zx + 1/(zx)) × exp[(β/2N)(x + 1/x)]."""

    def __init__(self, species: Species, nt: int, nc: int, group: str, beta: Fraction) -> None:
        self.species, self.nt, self.nc, self.group, self.beta = dict(species), nt, nc, group, beta
        self.polynomial = acb_poly if any(flavour.mu.imag for flavour in self.species) else arb_poly
        self.even = not any(any(flavour.mu) for flavour in self.species)
        self._quarks = self.product(self.species)
        self._known: dict[Any, dict[int, Ball]] = {}

    def power(self, flavour: Flavour, count: int) -> Laurent:
        """Return (A + zx + 1/(zx))^count."""
        a = 2 * critical_potential(flavour.mass, self.nt).cosh()  # eq. (2.5)
        f = trinomial_power(a, count)
        return f.scaled(potential(flavour.mu).exp()) if any(flavour.mu) else f

    def product(self, counts: Mapping[Flavour, int]) -> Laurent:
        """Return the quarks' part of f for some numbers of each flavour."""
        first, *others = (self.power(flavour, count) for flavour, count in counts.items())
        for other in others:
            first = first.times(other, self.polynomial)
        return first

    def plain(self) -> dict[int, Ball]:
        """Return the sectors of Z."""
        return self._cached("plain", list)

    def loop(self, winding: int) -> dict[int, Ball]:
        """Return the sectors of Z ⟨tr P^winding⟩."""
        return self._cached(winding, lambda: [self._quarks.shifted(winding)])

    def lowered(self, flavour: Flavour, by: int = 1, insertions: int = 1) -> dict[int, Ball]:
        """Return the sectors with 1/(A + zx + 1/(zx))^by inserted, once or twice."""
        return self._cached(
            (flavour, by, insertions), lambda: [self._fewer(flavour, by)] * insertions
        )

    def current(self, flavour: Flavour) -> dict[int, Ball]:
        """Return the sectors of the derivative by the μ/T of one flavour."""
        z = potential(flavour.mu).exp()
        hop = Laurent(-1, [-1 / z, 0, z])
        return self.integral(self._quarks, [self._fewer(flavour, 1).times(hop, self.polynomial)])

    def _fewer(self, flavour: Flavour, by: int) -> Laurent:
        return self.product({**self.species, flavour: self.species[flavour] - by})

    def _cached(self, key: Any, insertions: Any) -> dict[int, Ball]:
        if key not in self._known:
            mirrored = self.even and not isinstance(key, int)
            self._known[key] = self.integral(self._quarks, insertions(), mirrored)
        return self._known[key]

    def integral(
        self, f: Laurent, insertions: Sequence[Laurent] = (), mirrored: bool = False
    ) -> dict[int, Ball]:
        """Return the sectors of f with the gauge term; if `mirrored`, b and −b are equal."""
        baryons: Sequence[int] = baryon_range(f) if insertions else range(f.low, f.high + 1)
        rest = arb(0)
        if self.beta:
            (f, *insertions), reach, rest = self._gauged([f, *insertions])
            baryons = range(-reach, reach + 1)
        if self.group == "U":
            return sectors(f, self.nc, [0], insertions)
        found = sectors(f, self.nc, [b for b in baryons if b >= 0 or not mirrored], insertions)
        found[0] += arb(0, rest.upper())
        return found | {-b: part for b, part in found.items() if mirrored}

    def _gauged(self, factors: list[Laurent]) -> tuple[list[Laurent], int, Ball]:
        """Multiply by Σ_j I_j(β/N) x^j. Return also the last sector, and a bound on the rest.

        With y = |β|/N, I_k(y) ≤ e^y (y/2)^k/k! falls by half or more at each k ≥ y. So do the
        entries of the sectors beyond the reach, and Hadamard's inequality bounds these.
        """
        nc, y = self.nc, abs(ball(self.beta)) / self.nc
        k, bound = 0, y.exp()
        while k < 2 * y + 1 or not bound**nc < arb(2) ** -ctx.prec:
            k += 1
            bound *= y / (2 * k)
        degree = max(max(-f.low, f.high) for f in factors)
        reach = 0 if self.group == "U" else degree + nc + k
        half = [(ball(self.beta) / nc).bessel_i(j) for j in range(reach + nc + degree + 1)]
        gauge = Laurent(1 - len(half), half[:0:-1] + half)
        size = sum(abs(c) for f in factors for c in f.coefficients)
        rest = 4 * math.perm(nc, len(factors) - 1) * (arb(nc).sqrt() * size * bound) ** nc
        return [f.times(gauge, self.polynomial) for f in factors], reach, rest


@lru_cache(maxsize=8)
def shared_weight(
    species: Species, nt: int, nc: int, group: str, beta: Fraction, bits: int
) -> Weight:
    """Return a weight that points of equal masses share, at the current precision of `bits`."""
    return Weight(species, nt, nc, group, beta)
