"""The channels of the paper's samplers, and the ratio of two of them that each quantity is."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.numeric.integrand.subset_weight import couplings, mass_slope
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Estimator
from qcd1.numeric.sampling.paper import kernels
from qcd1.presenting.arrays import Array

Observable: TypeAlias = Callable[[Array], complex]
"""A user's function of the 3 × 3 Polyakov loop."""


class Term(NamedTuple):
    """A real coefficient times the product of tr P^k over some `windings` k."""

    coefficient: float
    windings: tuple[int, ...]


_RATIOS = {
    "density": (kernels.DENSITY, kernels.SIGMA),
    "condensate": (kernels.CONDENSATE, kernels.SIGMA),
    "phase_pq": (kernels.SIGMA, kernels.MODULUS),  # eq. (4.16)
    "sign_sq": (kernels.SIGMA, kernels.ABS_REAL),  # eq. (4.16)
    "phase_full": (kernels.PHASE, kernels.SIGMA),
    "subset_sign": (kernels.SIGMA, lanes.WEIGHT),  # eq. (4.15)
}


@dataclass(frozen=True)
class Layout:
    """The channels of a run, and the estimators that read them."""

    estimators: Sequence[Estimator]
    polynomials: Sequence[Sequence[Term]]
    observables: Mapping[str, Observable]

    @property
    def windings(self) -> set[int]:
        """The powers of P whose traces the polynomials hold."""
        windings: set[int] = set()
        for terms in self.polynomials:
            for term in terms:
                windings.update(term.windings)
        return windings

    @property
    def channels(self) -> int:
        """The number of channels; a user's observable has two, as it may be complex."""
        return kernels.FIRST_LOOP + len(self.polynomials) + 2 * len(self.observables)

    @property
    def ratios(self) -> Array:
        """The two channels of each estimator."""
        pairs = [(estimator.numerator, estimator.denominator) for estimator in self.estimators]
        return np.array(pairs, dtype=np.int64)

    def ratios_of(self, channel_sums: Array) -> Array:
        """Return each estimator's numerator over its denominator."""
        numerators, denominators = channel_sums[self.ratios.T]
        return np.asarray(numerators / denominators)

    @property
    def phases(self) -> bool:
        """Whether an estimator needs the determinants of a subset one by one."""
        return bool(np.isin(self.ratios, (kernels.MODULUS, kernels.ABS_REAL, kernels.PHASE)).any())


def layout_for(
    model: Model,
    subset: Subset,
    quantities: Sequence[Quantity],
    observables: Mapping[str, Observable],
    *,
    by_triality: bool,
    dirac: bool = False,
) -> Layout:
    """Return the channels and the estimators of some quantities and of a user's observables.

    After the fixed channels comes one for each real polynomial, and then two for each observable.
    `by_triality` and `dirac` say how the sampler computes, and so how large its rounding is.
    """
    # The size of the terms that cancel, in units of an observable's size. A sampler that works by
    # triality never forms them. The Dirac matrix has N_t times as many rows, and rounds as many
    # times more.
    cancellation = 0
    if not by_triality:
        cancellation = model.nt if dirac else 1

    estimators = []
    polynomials: list[list[Term]] = []
    for quantity in quantities:
        if not quantity.is_polynomial:
            estimators.append(_named_estimator(quantity, model, subset, cancellation, dirac))
            continue
        real, imag = quantity.polynomial(3, "SU").parts()
        parts = [(real, False)]
        if quantity.is_complex:
            parts.append((imag, True))
        for part, is_imaginary in parts:
            terms, factor = _normalised_terms(part, model, quantity.name)
            channel = kernels.FIRST_LOOP + len(polynomials)
            cancelling = _cancelling_in(terms, cancellation)
            estimators.append(
                Estimator(quantity.name, channel, kernels.SIGMA, factor, cancelling, is_imaginary)
            )
            polynomials.append(terms)
    for k, name in enumerate(observables):
        channel = kernels.FIRST_LOOP + len(polynomials) + 2 * k
        estimators.append(Estimator(name, channel, kernels.SIGMA))
        estimators.append(Estimator(name, channel + 1, kernels.SIGMA, imaginary=True))
    return Layout(estimators, polynomials, observables)


def _named_estimator(
    quantity: Quantity, model: Model, subset: Subset, cancellation: int, dirac: bool
) -> Estimator:
    """Return the estimator of a quantity that is not a polynomial in traces."""
    if quantity.kind == "subset_sign" and subset.kind == "none":
        raise InputError("single links have no subset_sign; ask for phase_pq or sign_sq")
    factor = 1.0
    if quantity.kind == "condensate" and not dirac:  # the channel has the derivative by A/g
        factor = mass_slope(model.muc_float, model.nt) * couplings(model).unit
    cancelling = 3.0 * cancellation  # no such quantity is much larger than 3
    if quantity.kind == "density" and not cancellation:  # baryons still cancel against antibaryons
        gap = max(0.0, model.muc_float - abs(float(model.mu_over_t)))
        cancelling = min(1.0, model.nf**2 * math.exp(-3 * gap))
    numerator, denominator = _RATIOS[quantity.kind]
    return Estimator(quantity.name, numerator, denominator, factor, cancelling)


def _cancelling_in(terms: Sequence[Term], cancellation: int) -> float:
    """Return the size of what cancels in a polynomial, between its terms or a subset's members."""
    size = sum(abs(term.coefficient) * 3.0 ** len(term.windings) for term in terms)
    if len(terms) > 1:
        cancellation = max(cancellation, 1)
    return float(size * cancellation)


def _normalised_terms(
    polynomial: TracePolynomial, model: Model, name: str
) -> tuple[list[Term], float]:
    """Return a real polynomial's terms over their largest coefficient, and that."""
    a = Fraction(2 * math.cosh(model.muc_float))  # as a fraction, its powers cannot overflow
    exact = {
        monomial: coefficient.real * a**monomial.mass_power
        for monomial, coefficient in polynomial.terms
    }
    largest = max(map(abs, exact.values()), default=Fraction(0))
    if largest and not 1e-260 < largest < 1e260:
        raise InputError(f"{name} exceeds double precision at {model}")
    terms = [Term(float(value / largest), monomial.windings) for monomial, value in exact.items()]
    return terms, float(largest)
