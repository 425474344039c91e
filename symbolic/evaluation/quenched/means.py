"""Balls that enclose the quantities of the phase-quenched theory."""

import dataclasses
from fractions import Fraction
from functools import partial

from flint import acb, arb

from qcd1.model import Model, PrecisionError
from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Weight
from qcd1.symbolic.evaluation.certified import couplings
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, complex_ball
from qcd1.symbolic.evaluation.certified.symmetry import quenched_vanishing_parts
from qcd1.symbolic.evaluation.quenched.fourier import Fourier
from qcd1.symbolic.evaluation.quenched.integrals import Measured, measured
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.evaluation.quenched.quadrature import require_finite
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable
from qcd1.symbolic.integrals.toeplitz import log_derivative


def is_unchanged(quantity: Quantity, model: Model) -> bool:
    """Whether dropping the phase changes nothing.

    A positive weight may gain a phase from a change of μ, or from that of one flavour alone.
    """
    is_always_positive = (model.group, model.nc) == ("SU", 2) and not model.is_complex
    stays_positive = model.is_positive and not (quantity.mu_derivatives or quantity.flavour)
    return is_always_positive or stays_positive


def enclose(quantity: Quantity, model: Model, digits: int) -> Measured:
    """Return a mean under the modulus of the weight, or a derivative of log Z_pq."""
    vanishing = quenched_vanishing_parts(quantity, model, _with_real_gauge(model.weight))
    is_complex = model.is_complex or quantity.is_complex
    if not is_complex:
        vanishing.add("imag")
    if _is_massless_condensate(quantity, model):
        vanishing = {"real", "imag"}
    if quantity.is_polynomial:
        polynomial = quantity.polynomial(model.nc, model.group)
        change, shift, measure = Change(), polynomial.degree, partial(_mean, polynomial, model)
    elif quantity.kind == "polyakov_susceptibility":
        change, shift, measure = Change(), 2, partial(_loop_variance, model)
    else:
        change, shift, measure = _change(quantity, model), 0, partial(_derivative, quantity, model)
    try:
        modulus = Modulus(model.weight, change)
        require_finite(modulus)
        if vanishing == {"real", "imag"}:
            return Measured(acb(0) if is_complex else arb(0), False)
        x, is_estimated = measured(modulus, measure, digits, shift)
    except PrecisionError as cause:
        raise PrecisionError(f"{quantity.name} has no value at {model}: {cause}") from None
    real = arb(0) if "real" in vanishing else x.real
    imag = arb(0) if "imag" in vanishing else x.imag
    return Measured(acb(real, imag) if is_complex else real, is_estimated)


def _with_real_gauge(weight: Weight) -> Weight:
    """Return a weight of the same modulus, whose gauge term shows more of its symmetries."""
    gauge = weight.gauge
    forward = (gauge.forward + gauge.backward.conjugate()) * Complex(Fraction(1, 2))
    real = gauge._replace(forward=forward, backward=forward.conjugate())
    return dataclasses.replace(weight, gauge=real)


def _is_massless_condensate(quantity: Quantity, model: Model) -> bool:
    """Whether it is the condensate of massless quarks, which vanishes since A is even in m."""
    if quantity.kind != "condensate":
        return False
    return model.quark(quantity.flavour).a == Mass() if quantity.flavour else model.chiral


def _change(quantity: Quantity, model: Model) -> Change:
    quark = model.quark(quantity.flavour) if quantity.flavour and model.flavours else None
    if quantity.mu_derivatives:
        return Change("mu", quantity.mu_derivatives, quark)
    return Change("am", 1 if quantity.kind == "condensate" else 2, quark)


def _derivative(quantity: Quantity, model: Model, integrals: Fourier) -> Ball:
    derivative = log_derivative(integrals.terms)
    flavours = 1 if quantity.flavour and model.flavours else model.weight.flavours
    return derivative / (flavours if quantity.mu_derivatives else flavours * model.nt)


def _mean(polynomial: TracePolynomial, model: Model, integrals: Fourier) -> Ball:
    terms = characters(polynomial, model.nc)
    require_affordable(sum(len(integrals.baryons(rows)) for rows, _ in terms), model.nc)
    a = couplings.mass_term(model.flavour(1).mass, model.nt) if polynomial.has_mass else arb(1)
    total = arb(0)
    for (rows, power), c in terms.items():
        total += complex_ball(c) * a**power * integrals.character(rows)
    return total / integrals.terms[0]


def _loop_variance(model: Model, integrals: Fourier) -> Ball:
    both, loops, antiloops = (
        _mean(own, model, integrals) for own in (loop(1) * loop(-1), loop(1), loop(-1))
    )
    return both - loops * antiloops
