"""Formulas in which each flavour has a mass and a chemical potential of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from flint import fmpz_mpoly

from qcd1.model import InputError, NoFormulaError, limits
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, constant
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, product, ratio, total
from qcd1.symbolic.formulas.observables import OverZ, half_slope_of_a, observable
from qcd1.symbolic.integrals.fugacity_series import integer_ring
from qcd1.symbolic.integrals.partition import Theory, character_sum
from qcd1.symbolic.integrals.toeplitz import Laurent

_SUSCEPTIBILITIES = ("chiral_susceptibility", "polyakov_susceptibility")
_KINDS = ("Z", "canonical_Z", "density", "condensate", *_SUSCEPTIBILITIES)


def require_unequal(quantity: Quantity, theory: Theory) -> None:
    """Raise `InputError` at once if `derive_unequal` cannot give this formula."""
    if not (quantity.kind in _KINDS or quantity.is_polynomial or quantity.mu_derivatives == 2):
        raise NoFormulaError(f"a formula of {quantity.name} is not supported for unequal flavours")
    if quantity.is_polynomial and quantity.polynomial(theory.nc, theory.group).has_mass:
        raise InputError(f"A in {quantity.name} needs quarks that all have one mass")
    if not 0 < theory.nf <= 4 or theory.nf * theory.nc > limits.QUARKS_UNEQUAL:
        raise InputError(
            f"formulas for unequal flavours need nf <= 4 and nf * nc <= {limits.QUARKS_UNEQUAL}"
        )


def flavour_labels(nf: int) -> list[str]:
    """Return what ends the names of each flavour's parameters, as in A1 and mu1."""
    return [str(flavour) for flavour in range(1, nf + 1)]


def derive_unequal(quantity: Quantity, theory: Theory) -> Sum:
    """Return a formula in A1, mu1, A2, mu2 and so on."""
    integrals = _UnequalFlavours(theory)
    match quantity.kind:
        case "Z":
            return integrals.tree(integrals.z)
        case "canonical_Z":
            return _canonical_partition_function(integrals, quantity.index)
        case "chiral_susceptibility":
            parts = list(_chiral_susceptibility(integrals))
        case _:
            parts = observable(quantity, integrals)
    return total(integrals.term(part) for part in parts)


class _UnequalFlavours:
    """The `Integrals` as polynomials in each flavour's z = e^{μ/T} and A.

    Polynomials have no negative powers, so every integral carries a further z^N of each flavour.
    """

    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        labels = flavour_labels(theory.nf)
        z_names = [f"z{label}" for label in labels]
        a_names = [f"A{label}" for label in labels]
        generators = integer_ring(*z_names, *a_names)
        self._fugacities = dict(zip(labels, generators[: theory.nf], strict=True))
        self._zero = 0 * generators[0]
        # The weight of one eigenvalue x is the product over the flavours of z (A + zx + 1/(zx)).
        f = Laurent(0, [self._zero + 1])
        for z, a in zip(self._fugacities.values(), generators[theory.nf :], strict=True):
            powers = range(f.low - 1, f.high + 2)
            f = Laurent(f.low - 1, [f[j + 1] + a * z * f[j] + z * z * f[j - 1] for j in powers])
        self._f = f
        self.z, _ = self.with_traces(constant(1))

    def labels(self, flavour: int) -> list[str]:
        if flavour:
            return [str(flavour)]
        return flavour_labels(self.theory.nf)

    def count(self, labels: Sequence[str]) -> int:
        return len(labels)

    def with_traces(self, polynomial: TracePolynomial) -> tuple[fmpz_mpoly, int]:
        by_quark_number, divisor = self._by_quark_number(polynomial)
        return sum(by_quark_number.values(), self._zero), divisor

    def part_of_z(self, quark_number: int) -> fmpz_mpoly:
        """Return the terms of Z that have this quark number, summed over the flavours."""
        by_quark_number, _ = self._by_quark_number(constant(1))
        return by_quark_number.get(quark_number, self._zero)

    def _by_quark_number(self, polynomial: TracePolynomial) -> tuple[dict[int, fmpz_mpoly], int]:
        return character_sum(self._f, polynomial, 1, self.theory.nc, self.theory.group)

    def d_mu(self, integral: fmpz_mpoly, labels: Sequence[str]) -> fmpz_mpoly:
        derivative = self._zero
        for label in labels:
            # ∂/∂(μ/T) is z ∂/∂z, from which the share of the further z^N must be taken.
            with_further_power = self._fugacities[label] * integral.derivative(f"z{label}")
            derivative += with_further_power - self.theory.nc * integral
        return derivative

    def d_a(self, integral: fmpz_mpoly, label: str) -> fmpz_mpoly:
        return integral.derivative(f"A{label}")

    def term(self, part: OverZ) -> Term:
        """Return a term whose numerator holds as many integrals as it has factors Z below."""
        numerator = self.tree(part.numerator, integrals=part.power)
        over_z = self.tree(self.z), -part.power
        return ratio(numerator, *part.factors, over_z, divisor=part.divisor)

    def tree(self, polynomial: fmpz_mpoly, integrals: int = 1) -> Sum:
        """Return a product of so many `integrals`, in the order of their quark numbers."""
        nf = self.theory.nf
        if self.theory.chiral:
            polynomial = polynomial.subs({f"A{label}": 2 for label in flavour_labels(nf)})
        further_power = integrals * self.theory.nc
        by_quarks: dict[tuple[int, ...], list[Term]] = defaultdict(list)
        for powers, coefficient in polynomial.terms():
            z_powers, a_powers = powers[:nf], powers[nf:]
            quarks = tuple(int(power) - further_power for power in z_powers)
            masses = [(f"A{k}", int(power)) for k, power in enumerate(a_powers, 1)]
            by_quarks[quarks].append(product(*masses, coefficient=int(coefficient)))
        terms = []
        for quarks in sorted(by_quarks, key=lambda quarks: (sum(quarks), quarks)):
            fugacities = [(Wave("exp", q, f"mu{k}"), 1) for k, q in enumerate(quarks, 1) if q]
            terms.append(product((total(by_quarks[quarks]), 1), *fugacities))
        return total(terms)


def _canonical_partition_function(integrals: _UnequalFlavours, b: int) -> Sum:
    """Return Z_b, the coefficient of e^{Nbμ/T} in Z, where μ is the mean over the flavours."""
    quark_number = integrals.theory.nc * b
    factors: list[Factor] = [(integrals.tree(integrals.part_of_z(quark_number)), 1)]
    if quark_number != 0:
        factors.append((Wave("exp", -quark_number, f"mubar{integrals.theory.nf}"), 1))
    return total([product(*factors)])


def _chiral_susceptibility(integrals: _UnequalFlavours) -> Iterator[OverZ]:
    """Yield the terms of ∂Σ/∂(am), for a shift of all masses.

    Here N_f Σ = Σ_k s_k ∂log Z/∂A_k, with s = T ∂A/∂m = 2 sinh(μ_c/T)/cosh(aμ_c).
    """
    nf, z = integrals.theory.nf, integrals.z
    labels = flavour_labels(nf)
    for place, k in enumerate(labels):
        z_k = integrals.d_a(z, k)
        if integrals.theory.chiral:  # s vanishes, and its derivative is 2 N_t
            yield OverZ(2 * z_k, nf, factors=(("Nt", 1),))
            continue
        # The derivative of s_k has one term from its numerator and one from its denominator.
        cosh_muc, sinh_muc = Wave("cosh", 1, f"muc{k}"), Wave("sinh", 1, f"muc{k}")
        cosh_amuc, sinh_amuc = Wave("cosh", 1, f"amuc{k}"), Wave("sinh", 1, f"amuc{k}")
        yield OverZ(2 * z_k, nf, factors=(("Nt", 1), (cosh_muc, 1), (cosh_amuc, -2)))
        yield OverZ(-2 * z_k, nf, factors=((sinh_muc, 1), (sinh_amuc, 1), (cosh_amuc, -3)))
        # The rest is N_t s_j s_k ∂²log Z/∂A_j∂A_k, with (j, k) and (k, j) taken together.
        for j in labels[: place + 1]:
            curvature = integrals.d_a(z_k, j) * z - z_k * integrals.d_a(z, j)
            orderings = 1 if j == k else 2
            factors = ("Nt", 1), *half_slope_of_a(j), *half_slope_of_a(k)
            yield OverZ(4 * orderings * curvature, nf, power=2, factors=factors)
