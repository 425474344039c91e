"""Each observable as a formula: integrals over powers of Z, in exact arithmetic.

The formulas for equal and for unequal flavours, and the relations between loops, all start here.
`evaluation/observables.py` defines the same observables for whatever gives numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.expression import Factor, Wave
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.partition import Theory, partition_function, trace_numerator
from qcd1.symbolic.integrals.toeplitz import Element


class Integrals(Protocol):
    """The integrals of one theory over P, in a ring in which they can be differentiated.

    A label ends the names of a flavour's parameters, as "2" does in A2 and mu2. Flavours that are
    all equal share the empty label.
    """

    theory: Theory
    z: Element

    def labels(self, flavour: int) -> list[str]:
        """Return the label of one flavour, counted from 1, or all labels for the flavour 0."""

    def count(self, labels: Sequence[str]) -> int:
        """Return how many flavours have these labels."""

    def with_traces(self, polynomial: TracePolynomial) -> tuple[Element, int]:
        """Return Z times the mean of a real polynomial, as an integral and its divisor."""

    def d_mu(self, integral: Element, labels: Sequence[str]) -> Element:
        """Return the derivative for a common shift of the μ/T with these labels."""

    def d_a(self, integral: Element, label: str) -> Element:
        """Return the derivative with respect to the A with this label."""


class EqualFlavours:
    """The `Integrals` of flavours that share their mass and μ, as fugacity series."""

    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self.z = partition_function(theory)

    def labels(self, flavour: int) -> list[str]:
        """Return the common label; by symmetry, each flavour has the mean of them all."""
        return [""]

    def count(self, labels: Sequence[str]) -> int:
        """Return N_f."""
        return self.theory.nf

    def with_traces(self, polynomial: TracePolynomial) -> tuple[Series, int]:
        """Return Z times the mean of a real polynomial, as a series and its divisor."""
        return trace_numerator(self.theory, polynomial)

    def d_mu(self, integral: Series, labels: Sequence[str]) -> Series:
        """Return the derivative with respect to μ/T."""
        return integral.d_mu()

    def d_a(self, integral: Series, label: str) -> Series:
        """Return the derivative with respect to A."""
        return integral.d_a()


class OverZ(NamedTuple):
    """The term Π factors × numerator / (divisor × Z^power)."""

    numerator: Element
    divisor: int = 1
    power: int = 1
    factors: tuple[Factor, ...] = ()


def observable(quantity: Quantity, integrals: Integrals) -> list[OverZ]:
    """Return the terms whose sum is a quantity."""
    match quantity.kind:
        case "density":
            return [density(integrals, quantity.flavour)]
        case "cumulant":
            return [cumulant(integrals, quantity.mu_derivatives)]
        case "condensate":
            return condensate(integrals, quantity.flavour)
        case "polyakov_susceptibility":
            return [polyakov_susceptibility(integrals)]
        case "polyakov" | "traces":
            theory = integrals.theory
            return mean_of_traces(integrals, quantity.polynomial(theory.nc, theory.group))
    raise AssertionError(quantity)


def density(integrals: Integrals, flavour: int = 0) -> OverZ:
    """Return n = ∂ log Z/∂(μ/T) per flavour (eq. 3.16)."""
    labels = integrals.labels(flavour)
    return OverZ(integrals.d_mu(integrals.z, labels), integrals.count(labels))


def cumulant(integrals: Integrals, order: int) -> OverZ:
    """Return ∂^order log Z/∂(μ/T)^order per flavour, by differentiating the density."""
    labels = integrals.labels(0)
    n = density(integrals)
    z, z_prime = integrals.z, n.numerator
    numerator = z_prime
    for k in tracked(range(1, order), "Differentiating"):
        # (u/Z^k)' = (u'Z − k u Z')/Z^(k+1)
        numerator = integrals.d_mu(numerator, labels) * z - k * (numerator * z_prime)
    return OverZ(numerator, n.divisor, power=order)


def condensate(integrals: Integrals, flavour: int = 0) -> list[OverZ]:
    """Return Σ = T ∂ log Z/∂m per flavour (eq. 3.15), with one term for each mass."""
    if integrals.theory.chiral:  # A is even in the mass, so its slope vanishes at m = 0
        return []
    labels = integrals.labels(flavour)
    terms = []
    for label in labels:
        numerator = 2 * integrals.d_a(integrals.z, label)
        terms.append(OverZ(numerator, integrals.count(labels), factors=half_slope_of_a(label)))
    return terms


def half_slope_of_a(label: str) -> tuple[Factor, Factor]:
    """Return (T/2) ∂A/∂m = sinh(μ_c/T)/cosh(aμ_c)."""
    return (Wave("sinh", 1, f"muc{label}"), 1), (Wave("cosh", 1, f"amuc{label}"), -1)


def mean_of_traces(integrals: Integrals, polynomial: TracePolynomial) -> list[OverZ]:
    """Return the mean of a polynomial, with a second term for any imaginary coefficients."""
    real, imaginary = polynomial.parts()
    numerator, divisor = integrals.with_traces(real)
    terms = [OverZ(numerator, divisor)]
    if imaginary.terms:
        numerator, divisor = integrals.with_traces(imaginary)
        terms.append(OverZ(numerator, divisor, factors=(("I", 1),)))
    return terms


def polyakov_susceptibility(integrals: Integrals) -> OverZ:
    """Return ⟨tr P tr P†⟩ − ⟨tr P⟩⟨tr P†⟩."""
    # These polynomials have whole coefficients, so their divisors are 1.
    both, _ = integrals.with_traces(loop(1) * loop(-1))
    polyakov, _ = integrals.with_traces(loop(1))
    antipolyakov, _ = integrals.with_traces(loop(-1))
    return OverZ(both * integrals.z - polyakov * antipolyakov, power=2)
