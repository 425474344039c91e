"""Balls that enclose the quantities of one model, at the current working precision."""

from collections import Counter
from functools import cached_property
from math import comb

from flint import acb, acb_poly, arb, arb_poly, ctx

from qcd1.model import InputError, Model
from qcd1.model.exact import Complex
from qcd1.model.flavours import Flavour, Mass
from qcd1.model.quantities import SIGNS, Quantity
from qcd1.symbolic.balls.arithmetic import Ball, ball, critical_potential
from qcd1.symbolic.balls.tails import phase_integral
from qcd1.symbolic.balls.weights import potential, shared_weight
from qcd1.symbolic.integrator import Laurent, trinomial_power


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `Enclosures` cannot give this quantity."""
    name, kind = quantity.name, quantity.kind
    if kind in ("canonical_det", "subset_weight"):
        raise InputError(f"{name} depends on P and has no value; use qcd1 formula")
    if kind in SIGNS:
        raise InputError(
            f"{name} is known by quadrature only; use crosscheck.reference or qcd1 value"
        )
    if quantity.flavour:
        model.flavour(quantity.flavour)
    infinite = kind == "phase_full" or (kind in ("Z_pq", "phase_pq") and _has_square_root(model))
    if infinite and not model.is_positive:
        model.require_plain(
            name if kind == "phase_full" else f"{name} of an odd number of massive flavours"
        )
    if kind in ("cumulant", "canonical_Z") and model.beta:
        raise InputError(f"{name} is not supported with beta, which breaks the baryon number")
    if kind in ("chiral_susceptibility", "canonical_Z") and len(model.species) > 1:
        raise InputError(f"{name} is not supported for unequal flavours")


def _moduli(model: Model) -> Counter[Flavour]:
    """Count the flavours by |A + zx + 1/(zx)|, which does not see the sign of Re μ."""
    counts: Counter[Flavour] = Counter()
    for (mass, mu), count in model.species.items():
        counts[Flavour(mass, Complex(abs(mu.real), mu.imag))] += count
    return counts


def _has_square_root(model: Model) -> bool:
    """Whether the modulus of the weight is no polynomial."""
    return any(count % 2 and mass != Mass() for (mass, _), count in _moduli(model).items())


class Enclosures:
    """Evaluates quantities as balls, and shares the work between them.

    A μ that is common to all flavours gives f_j the factor z^j, and so sector b the factor z^{Nb}.
    Without a gauge term the determinants are therefore taken at μ = 0. `exhausted` collects the
    kinds of quantity that a higher precision would not sharpen.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.nf, self.nc = model, model.nf, model.nc
        self.exhausted: set[str] = set()
        potentials = {flavour.mu for flavour in model.species}
        self.common = len(potentials) == 1 and not model.beta
        self.mu = potential(potentials.pop() if self.common else Complex())
        species = tuple((self._reduced(f), count) for f, count in model.species.items())
        self.weight = shared_weight(species, model.nt, model.nc, model.group, model.beta, ctx.prec)

    def _reduced(self, flavour: Flavour) -> Flavour:
        return flavour._replace(mu=Complex()) if self.common else flavour

    def of(self, quantity: Quantity) -> Ball:
        """Return a ball around the quantity, where a part that a symmetry forbids is 0."""
        x = self._enclose(quantity)
        if not self.model.is_complex:
            return x.real
        x = acb(x)
        if self.model.is_positive and quantity.kind != "polyakov":  # the weight is real
            odd = quantity.kind == "density" or (quantity.kind == "cumulant" and quantity.index % 2)
            return acb(0, x.imag) if odd else acb(x.real)
        return x

    def _enclose(self, quantity: Quantity) -> Ball:
        match quantity.kind:
            case "Z":
                return self.z
            case "canonical_Z":
                return arb(self.weight.plain().get(quantity.index, 0))
            case "Z_pq":
                return self.z_pq
            case "phase_pq":
                return self.z / self.z_pq  # eq. (E.1)
            case "phase_full":
                return self._infinite(2, "phase_full") / self.z
            case "density":
                return self._density(quantity.flavour)
            case "cumulant":
                return self._cumulant(quantity.index)
            case "condensate":
                return sum(w * self._condensate(f) for f, w in self._shares(quantity.flavour))
            case "chiral_susceptibility":
                return self._chiral_susceptibility()
            case "polyakov":
                parts = self.weight.loop(quantity.index).items()
                return (
                    sum(
                        part * ((self.nc * b - quantity.index) * self.mu).exp() for b, part in parts
                    )
                    / self.z
                )
        raise AssertionError(quantity)

    @cached_property
    def z(self) -> Ball:
        """The partition function."""
        return self._fugacity_sum(self.weight.plain())

    @cached_property
    def z_pq(self) -> Ball:
        """The phase-quenched partition function."""
        if self.model.is_positive or _has_square_root(self.model):
            return self._infinite(0, "Z_pq", "phase_pq")
        polynomial = acb_poly if self.model.is_complex else arb_poly
        f = Laurent(0, [1])
        for flavour, count in _moduli(self.model).items():
            real = flavour._replace(mu=Complex(flavour.mu.real))
            if flavour.mass == Mass():
                own = trinomial_power(2 * ball(flavour.mu.real).cosh(), count)  # eq. (E.4)
            else:
                half = self.weight.power(real, count // 2)
                own = half.times(Laurent(half.low, half.coefficients[::-1]), polynomial)
            f = f.times(
                own.scaled(acb(0, ball(flavour.mu.imag)).exp()) if flavour.mu.imag else own,
                polynomial,
            )
        return sum(self.weight.integral(f, mirrored=not self.model.is_complex).values()).real

    def _infinite(self, turns: int, *kinds: str) -> Ball:
        if self.model.is_positive:
            return self.z
        integral, exhausted = phase_integral(self.model, turns)
        self.exhausted.update(kinds if exhausted else ())
        return integral

    def _fugacity_sum(self, parts: dict[int, Ball], order: int = 0) -> Ball:
        """Return ∂^order/∂(μ/T)^order of Σ_b parts[b] e^{Nbμ/T}."""
        if not self.common:
            return sum((self.nc * b) ** order * part for b, part in parts.items())
        total = parts[0] if order == 0 else arb(0)
        for b in range(1, max(parts) + 1):  # parts[−b] = parts[b]
            angle = self.nc * b * self.mu
            total += (
                2
                * (self.nc * b) ** order
                * parts[b]
                * (angle.sinh() if order % 2 else angle.cosh())
            )
        return total

    def _shares(self, number: int) -> list[tuple[Flavour, Ball]]:
        """Return one flavour, or for number 0 all of them with their shares in the average."""
        if number:
            return [(self.model.flavour(number), arb(1))]
        return [(flavour, arb(count) / self.nf) for flavour, count in self.model.species.items()]

    @cached_property
    def _neutral(self) -> bool:
        """Whether μ → −μ only permutes the flavours."""
        species = self.model.species
        return species == {
            Flavour(m, Complex(-mu.real, -mu.imag)): n for (m, mu), n in species.items()
        }

    def _density(self, number: int) -> Ball:
        if not self.model.beta and (not number or len(self.model.species) == 1):
            return self._cumulant(1)
        if (
            (self.model.group, self.nc) == ("SU", 2)
            and number
            and not any(self.model.flavour(number).mu)
        ):
            return arb(0)  # each flavour's determinant is even in its own μ
        no_baryons = self.model.group == "U" and self.common
        if no_baryons or (self._neutral and not (number and any(self.model.flavour(number).mu))):
            return arb(0)
        total = arb(0)
        for flavour, share in self._shares(number):
            parts = self.weight.current(self._reduced(flavour)).items()
            total += share * sum(part * (self.nc * b * self.mu).exp() for b, part in parts)
        return total / self.z

    def _cumulant(self, order: int) -> Ball:
        if order % 2 and not self.common and self._neutral:
            return arb(0)
        moments = [self._fugacity_sum(self.weight.plain(), k) / self.z for k in range(1, order + 1)]
        cumulants: list[Ball] = []
        for n in range(order):
            cumulants.append(
                moments[n] - sum(comb(n, k) * cumulants[k] * moments[n - 1 - k] for k in range(n))
            )
        return cumulants[-1] / self.nf

    def _slope(self, mass: Mass) -> Ball:
        """Return T ∂A/∂m."""
        muc = critical_potential(mass, self.model.nt)
        return 2 * muc.sinh() / (muc / self.model.nt).cosh()

    def _lowered(self, flavour: Flavour, by: int = 1, insertions: int = 1) -> Ball:
        return (
            self._fugacity_sum(self.weight.lowered(self._reduced(flavour), by, insertions)) / self.z
        )

    def _condensate(self, flavour: Flavour) -> Ball:
        return (
            arb(0) if flavour.mass == Mass() else self._slope(flavour.mass) * self._lowered(flavour)
        )  # eq. (3.15)

    def _chiral_susceptibility(self) -> Ball:
        nf, nt, flavour = self.nf, self.model.nt, self.model.flavour(1)
        muc, slope = critical_potential(flavour.mass, nt), self._slope(flavour.mass)
        amuc = muc / nt
        slope_derivative = 2 * (nt * muc.cosh() - muc.sinh() * amuc.tanh()) / amuc.cosh() ** 2
        first = self._lowered(flavour)
        second = nf * self._lowered(flavour, insertions=2) + (
            (nf - 1) * self._lowered(flavour, 2) if nf > 1 else 0
        )
        return slope_derivative * first + nt * slope * slope * (second - nf * first * first)
