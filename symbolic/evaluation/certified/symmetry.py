"""The parts of a result that a symmetry of the weight makes vanish. No ball can prove that.

A `Move` that keeps the weight may multiply a quantity by a sign. If the move conjugates, the
quantity is then real or imaginary. If it does not, the sign −1 makes it 0.
"""

from collections.abc import Iterable
from enum import Flag

from flint import acb, arb

from qcd1.model import Model
from qcd1.model.exact import ONE
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, constant
from qcd1.model.weights.factors import MIRROR, Move, Quark, Weight
from qcd1.symbolic.evaluation.certified.arithmetic import Ball


class Part(Flag):
    """Some of the two parts of a complex number."""

    NEITHER = 0
    REAL = 1
    IMAG = 2
    BOTH = REAL | IMAG


def without_parts(x: Ball, vanishing: Part, is_complex: bool) -> Ball:
    """Return a ball in which some parts are exactly 0. Unless it `is_complex`, it is an `arb`."""
    real = arb(0) if Part.REAL in vanishing else x.real
    if not is_complex:
        return real
    imag = arb(0) if Part.IMAG in vanishing else x.imag
    return acb(real, imag)


def is_massless(model: Model, quark: Quark | None) -> bool:
    """Whether one flavour's `quark` has no mass, or for None, whether no flavour has."""
    if quark is None:
        return model.chiral
    return quark.a == Mass()


def is_su2(model: Model | Weight) -> bool:
    """Whether the group is SU(2), whose eigenvalues are x and 1/x and whose traces are real."""
    return model.group == "SU" and model.nc == 2


def vanishing_parts(
    quantity: Quantity, model: Model, reduced: Weight, may_conjugate: bool = True
) -> Part:
    """Return the parts of a quantity that vanish. `reduced` is the weight without its mean μ.

    A complex coupling outside the weight, such as a lattice's β, rules out moves that conjugate.
    """
    # U(N) has no baryons, so there a common μ reaches only the traces.
    has_traces = quantity.is_polynomial or quantity.entry.scaling.loop_power
    ignores_mean_mu = quantity.kind == "canonical_Z" or (model.group == "U" and not has_traces)
    weight = reduced if ignores_mean_mu else model.weight
    moves = [move for move in weight.symmetries() if may_conjugate or not move.conjugates]
    return _forbidden(quantity, model, weight, moves)


def quenched_vanishing_parts(quantity: Quantity, model: Model, weight: Weight) -> Part:
    """Return `vanishing_parts` under the modulus of a weight, which is real on the group."""
    moves = list(weight.symmetries())
    if not quantity.is_polynomial:
        vanishing = _forbidden(quantity, model, weight, moves) | Part.IMAG
        if quantity.mu_derivatives % 2 and _varies_real_factors(quantity, model, weight):
            vanishing |= Part.REAL  # the modulus of a real factor is even in Re μ
        return vanishing
    has_complex_mass = any(flavour.mass.imag for flavour in model.species)
    if has_complex_mass and quantity.polynomial(model.nc, model.group).has_mass:
        return _forbidden(quantity, model, weight, moves)  # the mirror would conjugate its A
    # The mirror keeps every modulus, alone or after a symmetry of the weight.
    mirrored = [Move(move.turn, not move.inverts, not move.conjugates) for move in moves]
    return _forbidden(quantity, model, weight, [MIRROR, *moves, *mirrored])


def _varies_real_factors(quantity: Quantity, model: Model, weight: Weight) -> bool:
    """Whether a derivative changes some quarks' factors, and these are all real on the circle."""
    if quantity.flavour:
        varied = [model.quark(quantity.flavour)]
    else:
        varied = [quark for quark, _ in weight.quarks]
    return bool(varied) and all(quark.moved(MIRROR) == quark for quark in varied)


def _forbidden(quantity: Quantity, model: Model, weight: Weight, moves: Iterable[Move]) -> Part:
    """Return the parts that vanish because some `moves` keep a `weight`."""
    quark = _flavour_factor(quantity, model, weight)
    is_su2_density = quantity.kind == "density" and is_su2(model)
    if is_su2_density and quark and quark.moved(Move(inverts=True)) == quark:
        return Part.BOTH  # a determinant of SU(2) is even in its own μ
    vanishing = Part.NEITHER
    for move in moves:
        signs = _signs(quantity, model, quark, move)
        if move.conjugates and 1 in signs:
            vanishing |= Part.IMAG
        if move.conjugates and -1 in signs:
            vanishing |= Part.REAL
        if not move.conjugates and -1 in signs:
            vanishing = Part.BOTH
    return vanishing


def _flavour_factor(quantity: Quantity, model: Model, weight: Weight) -> Quark | None:
    """Return the factor of a quantity's flavour in a weight, whose μ may not be the model's."""
    if not quantity.flavour:
        return None
    model_quarks = [quark for quark, _ in model.weight.quarks]
    place = model_quarks.index(model.quark(quantity.flavour))
    quark, _ = weight.quarks[place]
    return quark


def _signs(quantity: Quantity, model: Model, quark: Quark | None, move: Move) -> list[int]:
    """Return the sign by which a move multiplies a quantity.

    There is none if the move does more than that, and the polynomial 0 has both.
    """
    if quantity.is_polynomial:
        polynomial = quantity.polynomial(model.nc, model.group)
        before = _normal_form(polynomial, model)
        after = _normal_form(_moved(polynomial, move), model)
        return [sign for sign in (1, -1) if after == before * constant(sign)]
    if quark and quark.moved(move) != quark:  # the quantity becomes that of another flavour
        return []
    if quantity.kind == "canonical_Z" and quantity.index and move.inverts:  # Z_b becomes Z_−b
        return []
    if quantity.mu_derivatives % 2 and move.inverts:  # μ becomes −μ
        return [-1]
    return [1]


def _moved(polynomial: TracePolynomial, move: Move) -> TracePolynomial:
    terms = []
    for monomial, coefficient in polynomial.terms:
        if move.turn != ONE:  # it is a fourth root of unity
            coefficient = coefficient * move.turn.power(monomial.charge % 4)
        if move.conjugates:
            coefficient = coefficient.conjugate()
        terms.append((monomial, coefficient))
    moved = TracePolynomial.of(terms)
    return moved.mirrored() if move.inverts else moved


def _normal_form(polynomial: TracePolynomial, model: Model) -> TracePolynomial:
    """Return a polynomial in which, for SU(2), tr P^−k is written as its equal tr P^k."""
    if not is_su2(model):
        return polynomial
    terms = []
    for monomial, coefficient in polynomial.terms:
        windings = tuple(sorted(map(abs, monomial.windings)))
        terms.append((monomial._replace(windings=windings), coefficient))
    return TracePolynomial.of(terms)
