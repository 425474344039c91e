"""Balls that enclose the observables of the phase-quenched theory."""

import dataclasses
from fractions import Fraction

from flint import arb

from qcd1.model import Model, PrecisionError
from qcd1.model.exact import Complex
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.model.weights.factors import Quark, Weight
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.certified import couplings, symmetry
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, Enclosure, complex_ball
from qcd1.symbolic.evaluation.certified.symmetry import Part
from qcd1.symbolic.evaluation.observables import Covariance, Derivative, Mean, Variable
from qcd1.symbolic.evaluation.quenched.fourier import Fourier
from qcd1.symbolic.evaluation.quenched.integrals import measured
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.evaluation.quenched.quadrature import require_finite
from qcd1.symbolic.integrals import toeplitz
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable


class QuenchedBackEnd:
    """The `observables.BackEnd` of a weight's modulus, from one set of its `integrals`."""

    def __init__(self, model: Model, integrals: Fourier) -> None:
        self._model = model
        self._integrals = integrals

    def means(self, *polynomials: TracePolynomial) -> list[Ball]:
        """Return the mean of each polynomial."""
        return [self._mean(polynomial) for polynomial in polynomials]

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Ball:
        """Return the derivative of log Z_pq for which the integrals were expanded."""
        assert self._integrals.modulus.change == Change(by, order, quark)
        return toeplitz.log_derivative(self._integrals.z_series)

    def _mean(self, polynomial: TracePolynomial) -> Ball:
        model, integrals = self._model, self._integrals
        terms = characters(polynomial, model.nc)
        sector_count = sum(len(integrals.baryons(rows)) for rows, _ in terms)
        require_affordable(sector_count, model.nc)
        a = arb(1)
        if polynomial.has_mass:
            a = couplings.mass_term(model.flavour(1).mass, model.nt)
        total = arb(0)
        for (rows, power_of_a), coefficient in terms.items():
            total += complex_ball(coefficient) * a**power_of_a * integrals.character(rows)
        return total / integrals.z_series[0]


def is_unchanged(quantity: Quantity, model: Model) -> bool:
    """Whether dropping the phase changes nothing.

    A positive weight may gain a phase from a change of μ, or from that of one flavour alone.
    """
    is_always_positive = symmetry.is_su2(model) and not model.is_complex
    stays_positive = model.is_positive and not (quantity.mu_derivatives or quantity.flavour)
    return is_always_positive or stays_positive


def enclose(quantity: Quantity, model: Model, digits: int) -> Enclosure:
    """Return an observable under the modulus of the weight."""
    change, shift = needs(quantity, model)
    is_complex = model.is_complex or quantity.is_complex
    vanishing = symmetry.quenched_vanishing_parts(quantity, model, _with_real_gauge(model.weight))
    if not is_complex:
        vanishing |= Part.IMAG
    if change.of == "am" and change.order == 1 and symmetry.is_massless(model, change.quark):
        vanishing = Part.BOTH  # A is even in the mass

    # Quadrature estimates the error of the whole observable, whose terms may cancel.
    def measure(integrals: Fourier) -> Ball:
        return observables.evaluate(quantity, model, QuenchedBackEnd(model, integrals))

    try:
        modulus = Modulus(model.weight, change)
        require_finite(modulus)  # no symmetry makes a divergent derivative vanish
        if vanishing == Part.BOTH:
            enclosure = Enclosure(arb(0))
        else:
            enclosure = measured(modulus, measure, digits, shift)
    except PrecisionError as cause:
        raise PrecisionError(f"{quantity.name} has no value at {model}: {cause}") from None
    return enclosure._replace(ball=symmetry.without_parts(enclosure.ball, vanishing, is_complex))


def needs(quantity: Quantity, model: Model) -> tuple[Change, int]:
    """Return the change in which to expand the integrals, and how far characters shift a row."""
    match observables.definition(quantity, model):
        case Mean(polynomial):
            return Change(), polynomial.degree
        case Covariance(first, second):
            return Change(), first.degree + second.degree
        case Derivative(by, order, quark, _):
            return Change(by, order, quark), 0
    raise observables.undefined(quantity)


def _with_real_gauge(weight: Weight) -> Weight:
    """Return a weight of the same modulus, whose gauge term shows more of its symmetries."""
    gauge = weight.gauge
    forward = (gauge.forward + gauge.backward.conjugate()) * Complex(Fraction(1, 2))
    real_gauge = gauge._replace(forward=forward, backward=forward.conjugate())
    return dataclasses.replace(weight, gauge=real_gauge)
