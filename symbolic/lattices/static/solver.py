"""Balls that enclose the quantities of a lattice with static quarks."""

from functools import lru_cache, partial

from flint import arb, ctx

from qcd1.model import InputError, Model
from qcd1.model.errors import NoValueError
from qcd1.model.exact import ZERO, Complex, exact_complex
from qcd1.model.quantities import Quantity
from qcd1.model.weights.factors import Quark
from qcd1.model.weights.literature import GaugeGroup
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, Enclosure
from qcd1.symbolic.evaluation.certified.weight_integrals import BallWeight
from qcd1.symbolic.evaluation.observables import Covariance, Variable
from qcd1.symbolic.evaluation.quenched import means as quenched_means
from qcd1.symbolic.evaluation.quenched.fourier import Fourier
from qcd1.symbolic.evaluation.quenched.integrals import measured
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.evaluation.quenched.quadrature import require_finite
from qcd1.symbolic.lattices.static import plaquettes
from qcd1.symbolic.lattices.static.chain import Chain
from qcd1.symbolic.lattices.static.sites import Site

MOST_COLOURS = 6
MOST_DEGREE = 24
"""Of a polynomial in traces."""
SPARE_BITS = tuple(plaquettes.GUARD_BITS + bits for bits in (24, 96, 384))
"""The precisions that are tried, beyond the digits. Each keeps more representations."""
ERROR_SOURCE = "quadrature"

_OWN_KINDS = ("Z", "Z_pq", "phase_pq", "correlator")


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `enclose` cannot give this quantity."""
    if model.nc > MOST_COLOURS:
        raise InputError(f"nc must be at most {MOST_COLOURS} for static quarks, not {model.nc}")
    quantity.require_meaning(model)
    if quantity.kind not in _OWN_KINDS and observables.definition(quantity, model.site) is None:
        raise NoValueError(
            f"{quantity.name} has no exact value for static quarks on a lattice; there are Z, "
            "Z_pq, phase_pq, plaquette, correlator:d, densities, condensates, susceptibilities, "
            "cumulants and polynomials in traces"
        )
    if quantity.is_polynomial and quantity.polynomial(model.nc, model.group).degree > MOST_DEGREE:
        raise NoValueError(f"on a lattice, a polynomial has a degree of {MOST_DEGREE} in P at most")


def enclose(quantity: Quantity, model: Model, digits: int) -> Enclosure:
    """Return a ball around a quantity, at the current precision."""
    if quantity.kind == "phase_pq":
        return _average_phase(model, digits)
    beta = exact_complex(model.beta, "beta")
    if quantity.is_quenched or quantity.kind == "Z_pq":
        beta = Complex(beta.real)
        if not quenched_means.is_unchanged(quantity, model.site):
            return _under_the_modulus(quantity, model, beta, digits)
    is_common_mu = quantity.mu_derivatives and not (quantity.flavour and model.flavours)
    if model.group == "U" and is_common_mu:  # without baryons, Z does not depend on it
        return Enclosure(arb(0))
    chain = _chain(model, beta, ctx.prec)
    return Enclosure(_measure(quantity, model, chain), _column(model, beta).is_cut_short)


def _measure(quantity: Quantity, model: Model, chain: Chain) -> Ball:
    if quantity.kind in ("Z", "Z_pq"):
        return chain.z
    if quantity.kind == "correlator":
        return chain.correlator(quantity.index)
    if quantity.name == "plaquette":
        return chain.plaquette()
    definition = observables.definition(quantity, model.site)
    if isinstance(definition, Covariance):
        return chain.summed_covariance(*definition)
    return observables.evaluate(quantity, model.site, chain)


def _average_phase(model: Model, digits: int) -> Enclosure:
    """Return Z/Z_pq."""
    if model.site.is_positive and not model.beta.imag:
        return Enclosure(arb(1))
    z = enclose(Quantity.parse("Z"), model, digits)
    z_pq = enclose(Quantity.parse("Z_pq"), model, digits)
    is_exhausted = z.is_exhausted or z_pq.is_exhausted
    return Enclosure(z.ball / z_pq.ball.real, is_exhausted, z_pq.is_estimated)


def _column(model: Model, beta: Complex) -> plaquettes.Column:
    return plaquettes.column(beta, GaugeGroup(model.nc, model.group), model.nt, ctx.prec)


@lru_cache(maxsize=4)
def _chain(model: Model, beta: Complex, bits: int) -> Chain:
    """Return the chain that all quantities share, at the current precision of `bits`."""
    weight = model.site.weight
    group = GaugeGroup(model.nc, model.group)
    removed_mu = ZERO
    if model.group == "U":  # a large μ would make the bounds on a site's matrix loose
        removed_mu = weight.mean_mu
        weight = weight.without_mean_mu()
    balls = BallWeight(weight)

    def changed_site(by: Variable, order: int, quark: Quark | None) -> Site:
        varied = None if quark is None else quark.shifted(-removed_mu)
        return Site(balls.jet(by, order, varied), group)

    site = Site([balls.quarks], group)
    return Chain(model, _column(model, beta), site, changed_site, removed_mu)


def _under_the_modulus(quantity: Quantity, model: Model, beta: Complex, digits: int) -> Enclosure:
    """Return a quantity with |w| at each site."""
    change, degree = Change(), 1
    if quantity.kind not in _OWN_KINDS:
        change, degree = quenched_means.needs(quantity, model.site)
    column = _column(model, beta)
    modulus = Modulus(model.site.weight, change, as_pair=False)
    require_finite(modulus)
    span = max(map(max, column.representations)) - min(map(min, column.representations))
    measure = partial(_measure_under, quantity, model, column)
    enclosure = measured(modulus, measure, digits, shift=span + degree + 1)
    return enclosure._replace(is_exhausted=enclosure.is_exhausted or column.is_cut_short)


def _measure_under(
    quantity: Quantity, model: Model, column: plaquettes.Column, integrals: Fourier
) -> Ball:
    group = GaugeGroup(model.nc, model.group)
    site = Site(integrals.jet, group, integrals.reach, integrals.slack)
    # The integrals were expanded in just the change that the quantity asks for.
    chain = Chain(model, column, site, changed_site=lambda *change: site, removed_mu=ZERO)
    return _measure(quantity, model, chain)
