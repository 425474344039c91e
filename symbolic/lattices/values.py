"""The digits of a quantity on a lattice, from the solver for its kind of quarks."""

from typing import NamedTuple, Protocol

from flint import acb, arb

from qcd1.model import Model, PrecisionError
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED, STATIC
from qcd1.symbolic.evaluation.certified import rounding, symmetry
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, Enclosure, bits_for, precision
from qcd1.symbolic.evaluation.certified.rounding import Decimals
from qcd1.symbolic.evaluation.certified.symmetry import Part
from qcd1.symbolic.evaluation.observables import Derivative, definition
from qcd1.symbolic.lattices.staggered import solver as staggered
from qcd1.symbolic.lattices.static import solver as static


class Solver(Protocol):
    """What the module for one kind of quarks offers."""

    @property
    def SPARE_BITS(self) -> tuple[int, ...]:
        """The precisions that are tried, beyond the digits."""

    @property
    def ERROR_SOURCE(self) -> str:
        """Where an error estimate comes from, if the digits are not proven."""

    def require_value(self, quantity: Quantity, model: Model) -> None:
        """Raise `InputError` at once if `enclose` cannot give this quantity."""

    def enclose(self, quantity: Quantity, model: Model, digits: int) -> Enclosure:
        """Return a ball around a quantity, at the current precision."""


_SOLVERS: dict[str | None, Solver] = {STATIC: static, STAGGERED: staggered}


class Result(NamedTuple):
    """The digits of a value, with the error estimate on which they rest, if they are not proven."""

    decimals: Decimals
    error: float | None
    error_source: str


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError`, without computing anything, if a quantity has no exact value."""
    _SOLVERS[model.quarks].require_value(quantity, model)


def sharpened(quantity: Quantity, model: Model, digits: int) -> Result:
    """Raise the precision until a quantity has its digits, or as many as the limits allow."""
    assert model.ns is not None
    solver = _SOLVERS[model.quarks]
    vanishing = _vanishing_parts(quantity, model)
    # A power multiplies relative errors by its length. Each further derivative cancels as much.
    lost_bits = max(model.ns, model.nt).bit_length() * _order(quantity, model)
    for spare_bits in solver.SPARE_BITS:
        with precision(bits_for(digits) + lost_bits + spare_bits):
            try:
                enclosure = solver.enclose(quantity, model, digits)
            except PrecisionError as cause:
                raise PrecisionError(f"{quantity.name} has no value at {model}: {cause}") from None
            if not enclosure.ball.is_finite() and not enclosure.is_exhausted:
                continue
            is_complex = model.is_complex or quantity.is_complex
            x = symmetry.without_parts(enclosure.ball, vanishing, is_complex)
            decimals = rounding.to_digits(x, digits)
            if decimals is None and (enclosure.is_exhausted or spare_bits == solver.SPARE_BITS[-1]):
                decimals = _as_far_as_known(x, digits)
            error = None
            if enclosure.is_estimated and not x.is_zero():
                error = float(abs(x - x.mid()).upper())
        if decimals is not None:
            return Result(decimals, error, solver.ERROR_SOURCE)
        if enclosure.is_exhausted:
            break
    reason = "the limit on the work is reached"
    if enclosure.is_estimated:
        reason = f"{solver.ERROR_SOURCE} does not suffice"
    if not enclosure.ball.is_finite():
        reason += ", or Z vanishes"
    raise PrecisionError(f"no digit of {quantity.name} is certain at {model}: {reason}")


def _order(quantity: Quantity, model: Model) -> int:
    """Return how many sums over the sites a quantity holds; 1 if it is a plain mean."""
    if quantity.kind == "polyakov_susceptibility":
        return 2
    derivative = definition(quantity, model.site)
    return derivative.order if isinstance(derivative, Derivative) else 1


def _as_far_as_known(x: Ball, digits: int) -> Decimals | None:
    """Return the digits that a ball has. A part may be zero to the last of the digits asked for."""
    if not x.is_finite():
        return None
    size = arb(1) if acb(x).contains(0) else abs(x).lower()
    zero_place = int(size.log_base(10).mid().floor().unique_fmpz()) - min(digits, 10)
    decimals = rounding.to_digits_at_last(x, digits, zero_place)
    return decimals or rounding.to_known_digits(x, digits, zero_place)


def _vanishing_parts(quantity: Quantity, model: Model) -> Part:
    """Return the parts that a symmetry forbids. Those of one site act on all sites at once."""
    site = model.site
    match definition(quantity, site):
        case Derivative(by="am", order=1, quark=quark) if symmetry.is_massless(site, quark):
            return Part.BOTH  # Z is even in the mass
    if quantity.kind == "Z_pq":
        return Part.IMAG
    is_quenched = quantity.is_quenched
    if quantity.name == "plaquette" or quantity.kind == "correlator":
        quantity = Quantity.parse("Z")  # which has their symmetries
    if is_quenched:
        return symmetry.quenched_vanishing_parts(quantity, site, site.weight)
    may_conjugate = not model.beta.imag
    return symmetry.vanishing_parts(quantity, site, site.weight.without_mean_mu(), may_conjugate)
