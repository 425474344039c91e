"""Balls that enclose the quantities of a lattice with staggered quarks."""

from functools import lru_cache

from flint import acb, arb, ctx

from qcd1.model import InputError, Model
from qcd1.model.errors import NoValueError
from qcd1.model.exact import ZERO, Complex
from qcd1.model.flavours import Mass
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.certified.arithmetic import (
    Ball,
    Enclosure,
    complex_ball,
    critical_potential,
    precision,
)
from qcd1.symbolic.evaluation.observables import Derivative, Variable
from qcd1.symbolic.integrals import toeplitz
from qcd1.symbolic.lattices.staggered.cylinder import Cylinder, canonical_parts
from qcd1.symbolic.lattices.staggered.layout import (
    Layout,
    layout_of,
    require_canonical_parts,
)

SPARE_BITS = (48, 192, 768, 3072)
"""The precisions that are tried, beyond the digits."""
ERROR_SOURCE = "double precision"

_LEAST_MASS_IN_DOUBLES = 1e-50
_BITS_AROUND_DOUBLES = 128
"""The precision of what is rounded to doubles. It is fixed, so that all callers share them."""


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `enclose` cannot give this quantity."""
    layout = layout_of(model)
    if layout.in_doubles and not model.chiral and model.muc_float < _LEAST_MASS_IN_DOUBLES:
        raise InputError("so small a mass underflows on a lattice of this width; take am = 0")
    quantity.require_meaning(model)
    is_derivative = isinstance(observables.definition(quantity, model.site), Derivative)
    if quantity.is_quenched or not (is_derivative or quantity.kind in ("Z", "canonical_Z")):
        theory = "phase-quenched " if quantity.is_quenched else ""
        raise NoValueError(
            f"{theory}{quantity.name} has no exact value for staggered quarks; there are Z, Z:b, "
            "density, condensate, quark_susceptibility, chiral_susceptibility and cumulant:k"
        )
    if quantity.kind == "canonical_Z":
        require_canonical_parts(layout, quantity.name)


def enclose(quantity: Quantity, model: Model, digits: int) -> Enclosure:
    """Return a ball around a quantity, at the current precision."""
    layout = layout_of(model)
    if quantity.kind == "canonical_Z":
        parts = z_parts(model)
        baryons = abs(quantity.index)
        ball = parts[baryons] if baryons < len(parts) else arb(0)
    elif quantity.kind == "Z":
        ball, _ = _z_series(model, "am", order=1)
    else:
        derivative = observables.definition(quantity, model.site)
        assert isinstance(derivative, Derivative)
        ball = _log_derivative(model, derivative.by, derivative.order) / derivative.divisor
    is_estimated = layout.in_doubles and not ball.is_zero()
    return Enclosure(ball, is_exhausted=is_estimated, is_estimated=is_estimated)


def z_parts(model: Model) -> list[Ball]:
    """Return Z_b for b = 0, 1, …, at the current precision. Z_−b equals Z_b."""
    layout = layout_of(model)
    if layout.strip.is_across_time:
        return _separated_parts(layout, model.mass, model.nt, ctx.prec)
    cylinder = _cylinder(model)
    return [cylinder.series(b, "am", order=1)[0] for b in layout.strip.sectors]


def require_zeros(model: Model) -> None:
    """Raise `InputError` unless a lattice has proven `fugacity_coefficients`."""
    if model.quarks != STAGGERED:
        raise InputError(f"on a lattice, zeros need {Option('quarks', STAGGERED)}")
    layout = layout_of(model)
    if layout.in_doubles:
        raise InputError("zeros are proven, so they need a lattice with ns or nt of at most 4")
    require_canonical_parts(layout, "zeros")


def fugacity_coefficients(model: Model) -> list[Ball]:
    """Return Z_b for b from −N_s to N_s."""
    parts = z_parts(model)
    return [acb(part) for part in [*parts[:0:-1], *parts]]


def _log_derivative(model: Model, by: Variable, order: int) -> Ball:
    """Return a derivative of log Z, per spatial site."""
    if by == "mu" and model.group == "U":  # without baryons, Z does not depend on μ
        return arb(0)
    if by == "mu" and order > 1 and not layout_of(model).strip.is_across_time:
        series = _centred_series(z_parts(model), model, order)
    else:
        series = _z_series(model, by, order)
    return toeplitz.log_derivative(series) / model.ns


def _z_series(model: Model, by: Variable, order: int) -> list[Ball]:
    """Return the series of Z in a shift of am or of μ/T."""
    cylinder = _cylinder(model)
    strip = cylinder.strip
    if by == "mu" and not strip.is_across_time:
        return _fugacity_series(z_parts(model), model, order)
    total = [arb(0)] * (order + 1)
    for current in strip.sectors:
        factor = _both_signs(current, ZERO if strip.is_across_time else model.mu, model.nc, 0)
        terms = cylinder.series(current, by, order)
        total = [old + factor * new for old, new in zip(total, terms, strict=True)]
    return total


def _fugacity_series(parts: list[Ball], model: Model, order: int) -> list[Ball]:
    """Return the series of Z = Σ_b Z_b e^{Nbμ/T} in a shift of μ/T."""
    terms = []
    for k in range(order + 1):
        derivative = sum(z * _both_signs(b, model.mu, model.nc, k) for b, z in enumerate(parts))
        terms.append(derivative / arb.fac_ui(k))
    return terms


def _centred_series(parts: list[Ball], model: Model, order: int) -> list[Ball]:
    """Return `_fugacity_series` with the baryon numbers counted from the commonest one.

    That changes no cumulant beyond the first. Where one sector dominates, it spares the moments
    from cancelling.
    """
    exponent = model.nc * complex_ball(model.mu)
    sectors = range(1 - len(parts), len(parts))
    weights = {b: parts[abs(b)] * (b * exponent).exp() for b in sectors}
    commonest = max(sectors, key=lambda b: abs(weights[b]).mid())
    if commonest == 0:  # where the sectors ±b pair up
        return _fugacity_series(parts, model, order)
    terms = []
    for k in range(order + 1):
        moment = sum(weight * (model.nc * (b - commonest)) ** k for b, weight in weights.items())
        terms.append(moment / arb.fac_ui(k))
    return terms


def _both_signs(baryons: int, mu: Complex, nc: int, order: int) -> Ball:
    """Return a derivative by μ/T of the fugacities of the sectors ±b."""
    if baryons == 0:
        return arb(0 if order else 1)
    exponent = nc * baryons * complex_ball(mu)
    pair = exponent.sinh() if order % 2 else exponent.cosh()
    return 2 * (nc * baryons) ** order * pair


def _cylinder(model: Model) -> Cylinder:
    layout = layout_of(model)
    # Along the time, the matrices are free of μ, and so a whole curve shares them.
    mu = model.mu if layout.strip.is_across_time else ZERO
    bits = _BITS_AROUND_DOUBLES if layout.in_doubles else ctx.prec
    return _shared_cylinder(layout, model.mass, model.nt, mu, bits)


@lru_cache(maxsize=4)
def _shared_cylinder(layout: Layout, mass: Mass, nt: int, mu: Complex, bits: int) -> Cylinder:
    with precision(bits):
        hop = (layout.strip.nc * complex_ball(mu) / nt).exp()
        twice_am = _twice_am(mass, nt)
    return Cylinder(layout.strip, layout.length, twice_am, hop, layout.in_doubles, bits)


@lru_cache(maxsize=4)
def _separated_parts(layout: Layout, mass: Mass, nt: int, bits: int) -> list[Ball]:
    return canonical_parts(layout.strip, layout.length, _twice_am(mass, nt))


def _twice_am(mass: Mass, nt: int) -> Ball:
    return 2 * (critical_potential(mass, nt) / nt).sinh()  # eq. (2.6)
