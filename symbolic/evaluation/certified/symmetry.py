"""The parts of a result that a symmetry of the weight makes vanish. No ball can prove that."""

from collections.abc import Iterable, Iterator

from qcd1.model import Model
from qcd1.model.exact import ONE
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, constant
from qcd1.model.weights.factors import MIRROR, Move, Quark, Weight


def vanishing_parts(quantity: Quantity, model: Model, reduced: Weight) -> set[str]:
    """Return which of "real" and "imag" vanish. `reduced` is the weight without its mean μ."""
    is_trace = quantity.is_polynomial or quantity.entry.scaling.loop_power
    is_blind = quantity.kind == "canonical_Z" or (model.group == "U" and not is_trace)
    weight = reduced if is_blind else model.weight
    return _forbidden(quantity, model, weight, weight.symmetries())


def quenched_vanishing_parts(quantity: Quantity, model: Model, weight: Weight) -> set[str]:
    """Return `vanishing_parts` under the modulus of a weight, which is real on the group."""
    moves = list(weight.symmetries())
    if not quantity.is_polynomial:
        found = _forbidden(quantity, model, weight, moves) | {"imag"}
        varied = [model.quark(quantity.flavour)] if quantity.flavour else dict(weight.quarks)
        if quantity.mu_derivatives % 2 and varied and all(q.moved(MIRROR) == q for q in varied):
            found.add("real")  # the modulus of a real factor is even in Re μ
        return found
    has_complex_mass = any(flavour.mass.imag for flavour in model.species)
    if has_complex_mass and quantity.polynomial(model.nc, model.group).has_mass:
        return _forbidden(quantity, model, weight, moves)  # the mirror would conjugate its A
    moves += [Move(move.turn, not move.inverts, not move.conjugates) for move in moves]
    return _forbidden(quantity, model, weight, [MIRROR, *moves])


def _forbidden(quantity: Quantity, model: Model, weight: Weight, moves: Iterable[Move]) -> set[str]:
    quark = None
    if quantity.flavour:
        place = [own for own, _ in model.weight.quarks].index(model.quark(quantity.flavour))
        quark = weight.quarks[place][0]
    found = set()
    is_paired = quantity.kind == "density" and (model.group, model.nc) == ("SU", 2)
    if is_paired and quark and quark.moved(Move(inverts=True)) == quark:
        found = {"real", "imag"}  # a determinant of SU(2) is even in its own μ
    for move in moves:
        for sign in _signs(quantity, model, quark, move):
            if move.conjugates:
                found.add("imag" if sign > 0 else "real")
            elif sign < 0:
                found = {"real", "imag"}
    return found


def _signs(quantity: Quantity, model: Model, quark: Quark | None, move: Move) -> Iterator[int]:
    """Yield the sign by which a move multiplies a quantity, if it does no more than that."""
    if quantity.is_polynomial:
        polynomial = quantity.polynomial(model.nc, model.group)
        own, moved = (_folded(p, model) for p in (polynomial, _moved(polynomial, move)))
        yield from (sign for sign in (1, -1) if moved == own * constant(sign))
    elif quark and quark.moved(move) != quark:
        return
    elif quantity.kind == "canonical_Z":
        yield from [] if move.inverts and quantity.index else [1]
    elif quantity.mu_derivatives % 2:
        yield -1 if move.inverts else 1
    else:
        yield 1


def _moved(polynomial: TracePolynomial, move: Move) -> TracePolynomial:
    terms = []
    for monomial, c in polynomial.terms:
        turned = c if move.turn == ONE else c * move.turn.power(monomial.charge % 4)
        terms.append((monomial, turned.conjugate() if move.conjugates else turned))
    moved = TracePolynomial.of(terms)
    return moved.mirrored() if move.inverts else moved


def _folded(polynomial: TracePolynomial, model: Model) -> TracePolynomial:
    """Return a polynomial in one form only; the traces of SU(2) are real."""
    if (model.group, model.nc) != ("SU", 2):
        return polynomial
    return TracePolynomial.of(
        (m._replace(windings=tuple(sorted(map(abs, m.windings)))), c) for m, c in polynomial.terms
    )
