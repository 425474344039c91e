"""The one description of a model from which both layers work.

Every weight is Π_k f(x_k) over the eigenvalues x_k of P, with

    f(x) = Π_quarks (a + b x + c/x)^count × exp(β₁ x + β₂/x).

All numbers here are exact. Each layer evaluates them in its own arithmetic.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from qcd1.model.exact import ONE, ZERO, Complex, I
from qcd1.model.flavours import Mass


class Quark(NamedTuple):
    """a + b x + c/x, with b = up e^mu and c = down e^{−mu}. If `a` is a mass, it means A."""

    a: Mass | Complex
    mu: Complex = ZERO
    up: Complex = ONE
    down: Complex = ONE

    @property
    def is_real(self) -> bool:
        """Whether a, b and c are real."""
        return not (self.a.imag or self.mu.imag or self.up.imag or self.down.imag)

    @property
    def is_positive(self) -> bool:
        """Whether the factor is real on the circle, and a ≥ 2|b|."""
        if self.moved(MIRROR) != self:
            return False
        if isinstance(self.a, Mass):
            return self.a.is_real
        return self.a.real > 0 and self.a.real**2 >= 4 * (self.up * self.down).real

    def log_sizes(self, nt: int) -> tuple[float, float, float]:
        """Return about log |a|, log |b| and log |c|."""
        log_a = self.a.muc_float(nt) if isinstance(self.a, Mass) else self.a.log_size
        mu = _clipped_float(self.mu.real)
        return log_a, self.up.log_size + mu, self.down.log_size - mu

    def shifted(self, mu: Complex) -> "Quark":
        """Return the factor whose μ/T is larger by `mu`."""
        return self._replace(mu=self.mu + mu)

    def moved(self, move: "Move") -> "Quark":
        """Return the factor that a move makes of this one."""
        mu, up, down = move.hops(self.mu, self.up, self.down)
        a = self.a.conjugate() if move.conjugates else self.a
        return Quark(a, mu, up, down)


class Gauge(NamedTuple):
    """exp(β₁ x + β₂/x), with β₁ = forward + up e^mu and β₂ = backward + down e^{−mu}."""

    forward: Complex = ZERO
    backward: Complex = ZERO
    mu: Complex = ZERO
    up: Complex = ZERO
    down: Complex = ZERO

    @property
    def size(self) -> float:
        """A bound on |β₁| and |β₂|; it is 0 only if there is no gauge term."""
        if self == NO_GAUGE:
            return 0.0
        mu = _clipped_float(self.mu.real)
        beta1 = _clipped_exp(self.forward.log_size) + _clipped_exp(self.up.log_size + mu)
        beta2 = _clipped_exp(self.backward.log_size) + _clipped_exp(self.down.log_size - mu)
        return max(beta1, beta2, 1e-300)  # tiny couplings must not underflow to "no gauge term"

    def moved(self, move: "Move") -> "Gauge":
        """Return the factor that a move makes of this one."""
        _, forward, backward = move.hops(ZERO, self.forward, self.backward)
        mu, up, down = move.hops(self.mu, self.up, self.down)
        return Gauge(forward, backward, mu, up, down)


NO_GAUGE = Gauge()


def _clipped_float(x: Fraction) -> float:
    if abs(x) < 10**300:
        return float(x)
    return 1e300 if x > 0 else -1e300


def _clipped_exp(x: float) -> float:
    return math.exp(min(x, 700))


class Move(NamedTuple):
    """P → turn·P, then P → P⁻¹ if it `inverts`; and all coefficients conjugated, if so.

    The first two leave the Haar measure as it is, and the last conjugates every integral.
    """

    turn: Complex = ONE
    inverts: bool = False
    conjugates: bool = False

    def hops(self, mu: Complex, up: Complex, down: Complex) -> tuple[Complex, Complex, Complex]:
        """Return what becomes of up e^mu x + down e^{−mu}/x."""
        up = up * self.turn
        down = down * self.turn.conjugate()
        if self.inverts:
            mu, up, down = -mu, down, up
        if self.conjugates:
            return mu.conjugate(), up.conjugate(), down.conjugate()
        return mu, up, down


MIRROR = Move(inverts=True, conjugates=True)
"""On the group, this takes f to its complex conjugate."""


@dataclass(frozen=True)
class Weight:
    """A weight on `group`(`nc`). `quarks` has each distinct factor with its power.

    A density is the derivative by the quarks' and the gauge term's mu, over `flavours`.
    """

    quarks: tuple[tuple[Quark, int], ...]
    gauge: Gauge
    flavours: int
    nc: int
    group: str
    nt: int

    @cached_property
    def degree(self) -> int:
        """The number of quark factors."""
        return sum(count for _, count in self.quarks)

    @property
    def has_gauge(self) -> bool:
        """Whether there is an exponential factor."""
        return self.gauge != NO_GAUGE

    @property
    def has_density(self) -> bool:
        """Whether anything carries a chemical potential."""
        return self.flavours > 0

    @property
    def has_masses(self) -> bool:
        """Whether there are quarks, and each has a mass by which Z can be differentiated."""
        masses = [quark.a for quark, _ in self.quarks]
        return bool(masses) and all(isinstance(a, Mass) and a.has_branch for a in masses)

    @cached_property
    def is_complex(self) -> bool:
        """Whether some coefficient is complex, and with it the results."""
        if any(coupling.imag for coupling in self.gauge):
            return True
        return not all(quark.is_real for quark, _ in self.quarks)

    @cached_property
    def is_positive(self) -> bool:
        """Whether the weight is plainly nowhere negative."""
        if (self.group, self.nc) == ("SU", 2) and not self.is_complex:  # f(x) f(1/x) = |f(x)|²
            return True
        if not self.is_kept_by(MIRROR):
            return False
        # Each complex factor now has its conjugate beside it. A real one may still change its sign.
        for quark, count in self.quarks:
            is_real_on_circle = quark.moved(MIRROR) == quark
            if is_real_on_circle and count % 2 and not quark.is_positive:
                return False
        return True

    def is_kept_by(self, move: Move) -> bool:
        """Whether a move only permutes the factors."""
        moved = Counter({quark.moved(move): count for quark, count in self.quarks})
        return self.gauge.moved(move) == self.gauge and moved == dict(self.quarks)

    def symmetries(self) -> Iterator[Move]:
        """Yield the moves that keep the weight, as far as exact numbers can show them."""
        turns = [ONE]
        # These are the roots of unity with rational parts. SU(N) holds one if its order divides N.
        for turn, order in (-ONE, 2), (I, 4), (-I, 4):
            if self.group == "U" or self.nc % order == 0:
                turns.append(turn)
        for turn, inverts, conjugates in product(turns, (False, True), (False, True)):
            move = Move(turn, inverts, conjugates)
            if move != Move() and self.is_kept_by(move):
                yield move

    @cached_property
    def mean_mu(self) -> Complex:
        """The quarks' mean chemical potential."""
        total = sum((quark.mu * Complex(Fraction(count)) for quark, count in self.quarks), ZERO)
        return total * Complex(Fraction(1, self.degree or 1))

    def without_mean_mu(self) -> "Weight":
        """Return the weight in which each quark's chemical potential is lower by `mean_mu`."""
        quarks = tuple((quark.shifted(-self.mean_mu), count) for quark, count in self.quarks)
        return replace(self, quarks=quarks)
