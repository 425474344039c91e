"""The channels of the paper's samplers, and the ratio of two of them that each quantity is."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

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

Terms: TypeAlias = tuple[tuple[tuple[int, ...], float], ...]
"""A real polynomial in traces: each product's windings, and its coefficient."""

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
    polynomials: Sequence[Terms]
    observables: Mapping[str, Observable]

    @property
    def windings(self) -> set[int]:
        """The powers of P whose traces the polynomials hold."""
        return {k for terms in self.polynomials for windings, _ in terms for k in windings}

    @property
    def channels(self) -> int:
        """The number of channels; a user's observable has two, as it may be complex."""
        return kernels.FIRST_LOOP + len(self.polynomials) + 2 * len(self.observables)

    @property
    def ratios(self) -> Array:
        """The two channels of each estimator."""
        return np.array([(e.numerator, e.denominator) for e in self.estimators], dtype=np.int64)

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
    """Return the layout. Unless the sampler works `by_triality`, terms of order 1 cancel in it."""
    polynomials: list[Terms] = []
    estimators = []
    for quantity in quantities:
        cancelling = 0.0 if by_triality else 3.0 * (model.nt if dirac else 1)
        if quantity.is_polynomial:
            real, imag = quantity.polynomial(3, "SU").parts()
            for k, part in enumerate([real, imag] if quantity.is_complex else [real]):
                terms, factor = _terms(part, model, quantity.name)
                size = sum(abs(c) * 3.0 ** len(windings) for windings, c in terms)
                lost = size * max(cancelling / 3, len(terms) > 1)
                channel = kernels.FIRST_LOOP + len(polynomials)
                estimators.append(
                    Estimator(quantity.name, channel, kernels.SIGMA, factor, lost, bool(k))
                )
                polynomials.append(terms)
            continue
        if quantity.kind == "subset_sign" and subset.kind == "none":
            raise InputError("single links have no subset_sign; ask for phase_pq or sign_sq")
        ratio, factor = _RATIOS[quantity.kind], 1.0
        if quantity.kind == "condensate" and not dirac:
            factor = mass_slope(model.muc_float, model.nt) * couplings(model).unit
        if quantity.kind == "density" and by_triality:  # baryons against antibaryons
            gap = max(0.0, model.muc_float - abs(float(model.mu_over_t)))
            cancelling = min(1.0, model.nf**2 * math.exp(-3 * gap))
        estimators.append(Estimator(quantity.name, *ratio, factor, cancelling))
    for k, name in enumerate(observables):
        channel = kernels.FIRST_LOOP + len(polynomials) + 2 * k
        estimators.append(Estimator(name, channel, kernels.SIGMA))
        estimators.append(Estimator(name, channel + 1, kernels.SIGMA, imaginary=True))
    return Layout(estimators, polynomials, observables)


def _terms(polynomial: TracePolynomial, model: Model, name: str) -> tuple[Terms, float]:
    """Return a real polynomial's terms over their largest coefficient, and that."""
    a = Fraction(2 * math.cosh(model.muc_float))
    exact = [(m.windings, c.real * a**m.mass_power) for m, c in polynomial.terms]
    largest = max((abs(c) for _, c in exact), default=Fraction(0))
    if largest and not 1e-260 < largest < 1e260:
        raise InputError(f"{name} exceeds double precision at {model}")
    return tuple((windings, float(c / largest)) for windings, c in exact), float(largest)
