"""Formulas in which each flavour has a mass and a chemical potential of its own."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from qcd1.model import InputError, NoFormulaError, limits
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, constant, loop
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, product, total
from qcd1.symbolic.integrals.fugacity_series import integer_ring
from qcd1.symbolic.integrals.partition import Theory, character_sum
from qcd1.symbolic.integrals.toeplitz import Laurent

_SUSCEPTIBILITIES = ("chiral_susceptibility", "polyakov_susceptibility")
_KINDS = ("Z", "canonical_Z", "density", "condensate", *_SUSCEPTIBILITIES)


def require_unequal(quantity: Quantity, theory: Theory) -> None:
    """Raise `InputError` at once if `derive_unequal` cannot give this formula."""
    nf, _, nc, group = theory
    if not (quantity.kind in _KINDS or quantity.is_polynomial or quantity.mu_derivatives == 2):
        raise NoFormulaError(f"a formula of {quantity.name} is not supported for unequal flavours")
    if quantity.is_polynomial and quantity.polynomial(nc, group).has_mass:
        raise InputError(f"A in {quantity.name} needs quarks that all have one mass")
    if not 0 < nf <= 4 or nf * nc > limits.QUARKS_UNEQUAL:
        raise InputError(
            f"formulas for unequal flavours need nf <= 4 and nf * nc <= {limits.QUARKS_UNEQUAL}"
        )


def derive_unequal(quantity: Quantity, theory: Theory) -> Sum:
    """Return a formula in A1, mu1, A2, mu2 and so on."""
    own = _Flavours(theory)
    chosen = [quantity.flavour - 1] if quantity.flavour else list(range(theory.nf))
    match quantity.kind:
        case "Z":
            return own.tree(own.z)
        case "canonical_Z":
            quarks = theory.nc * quantity.index
            part = own.parts(constant(1))[0].get(quarks, 0 * own.z)
            mean = Wave("exp", -quarks, f"mubar{theory.nf}")
            return total([product((own.tree(part), 1), (mean, 1 if quarks else 0))])
        case "density":
            return total([own.over_z(own.by_mu(own.z, chosen), 1, len(chosen))])
        case "cumulant":
            first = own.by_mu(own.z, chosen)
            return total([own.over_z(own.by_mu(first, chosen) * own.z - first**2, 2, theory.nf)])
        case "condensate":  # eq. (3.15)
            terms = (own.over_z(2 * own.by_a(own.z, k), 1, len(chosen), *_slope(k)) for k in chosen)
            return total([] if theory.chiral else terms)
        case "chiral_susceptibility":
            return total(_chiral_susceptibility(own))
        case "polyakov_susceptibility":
            both, up, down = (own.integral(p)[0] for p in (loop(1) * loop(-1), loop(1), loop(-1)))
            return total([own.over_z(both * own.z - up * down, 2, 1)])
    parts = map(own.integral, quantity.polynomial(theory.nc, theory.group).parts())
    return total(own.over_z(top, 1, divisor, ("I", k)) for k, (top, divisor) in enumerate(parts))


class _Flavours:
    """Integrals as polynomials in each flavour's z = e^{μ/T} and A, times z^N of each."""

    def __init__(self, theory: Theory) -> None:
        self.theory, nf = theory, theory.nf
        self.ring = integer_ring(*(f"{name}{k}" for name in ("z", "A") for k in range(nf)))
        by_power: dict[int, Any] = {0: self.ring[0] ** 0}
        for z, a in zip(self.ring[:nf], self.ring[nf:], strict=True):
            factor = {-1: 1, 0: a * z, 1: z * z}
            powers = range(min(by_power) - 1, max(by_power) + 2)
            by_power = {
                j: sum(c * by_power.get(j - k, 0) for k, c in factor.items()) for j in powers
            }
        self.f = Laurent(-nf, list(by_power.values()))
        self.z, _ = self.integral(constant(1))

    def parts(self, polynomial: TracePolynomial) -> tuple[dict[int, Any], int]:
        return character_sum(self.f, polynomial, 1, self.theory.nc, self.theory.group)

    def integral(self, polynomial: TracePolynomial) -> tuple[Any, int]:
        parts, divisor = self.parts(polynomial)
        return sum(parts.values(), 0 * self.ring[0]), divisor

    def by_mu(self, integral: Any, flavours: list[int]) -> Any:
        return sum(
            self.ring[k] * integral.derivative(k) - self.theory.nc * integral for k in flavours
        )

    def by_a(self, integral: Any, flavour: int) -> Any:
        return integral.derivative(self.theory.nf + flavour)

    def over_z(self, top: Any, power: int, divisor: int, *factors: Factor) -> Term:
        """Return a product of `power` integrals over as many factors Z."""
        above = [factor for factor in factors if factor[1] >= 0]
        below = [factor for factor in factors if factor[1] < 0]
        ratio = (self.tree(top, power), 1), *below, (self.tree(self.z), -power)
        return product(*above, *ratio, divisor=divisor)

    def tree(self, polynomial: Any, integrals: int = 1) -> Sum:
        nf, chiral, nc, _ = self.theory
        if chiral:
            polynomial = polynomial.subs({f"A{k}": 2 for k in range(nf)})
        by_fugacity: dict[tuple[int, ...], list[Term]] = defaultdict(list)
        for powers, c in polynomial.terms():
            masses = [(f"A{k}", int(power)) for k, power in enumerate(powers[nf:], 1)]
            quarks = tuple(int(q) - integrals * nc for q in powers[:nf])
            by_fugacity[quarks].append(product(*masses, coefficient=int(c)))
        terms = []
        for quarks in sorted(by_fugacity, key=lambda quarks: (sum(quarks), quarks)):
            waves = [(Wave("exp", q, f"mu{k}"), 1) for k, q in enumerate(quarks, 1) if q]
            terms.append(product((total(by_fugacity[quarks]), 1), *waves))
        return total(terms)


def _wave(function: str, argument: str, flavour: int, power: int = 1) -> Factor:
    return Wave(function, 1, f"{argument}{flavour + 1}"), power


def _slope(k: int) -> tuple[Factor, Factor]:
    """Return half of T ∂A/∂m."""
    return _wave("sinh", "muc", k), _wave("cosh", "amuc", k, -1)


def _chiral_susceptibility(own: _Flavours) -> Iterator[Term]:
    """Yield the terms of ∂Σ/∂(am), for a shift of all masses."""
    nf, z = own.theory.nf, own.z
    for k in range(nf):
        first = own.by_a(z, k)
        if own.theory.chiral:
            yield own.over_z(2 * first, 1, nf, ("Nt", 1))
            continue
        curvature = ("Nt", 1), _wave("cosh", "muc", k), _wave("cosh", "amuc", k, -2)
        yield own.over_z(2 * first, 1, nf, *curvature)
        tilt = _wave("sinh", "muc", k), _wave("sinh", "amuc", k), _wave("cosh", "amuc", k, -3)
        yield own.over_z(-2 * first, 1, nf, *tilt)
        for j in range(k + 1):
            spread = own.by_a(first, j) * z - first * own.by_a(z, j)
            yield own.over_z(
                (4 if j == k else 8) * spread, 2, nf, ("Nt", 1), *_slope(j), *_slope(k)
            )
