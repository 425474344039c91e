"""The one definition of each observable, for every back end that gives numbers.

An observable is made of means of polynomials in traces, or is a derivative of log Z. A `BackEnd`
supplies these two primitives in its own kind of number, and keeps its own tricks against
cancellation. Z itself and the average phases are no observables, and are left to each back end.
`formulas/observables.py` has the closed forms, and the tests hold the two equal.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, Self, TypeAlias, TypeVar

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Quark

Variable: TypeAlias = Literal["mu", "am"]
"""What log Z is differentiated by: μ/T, or the mass in lattice units."""


class Arithmetic(Protocol):
    """What the definitions ask of a back end's numbers."""

    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, divisor: int, /) -> Self: ...


Result_co = TypeVar("Result_co", bound=Arithmetic, covariant=True)


class BackEnd(Protocol[Result_co]):
    """The integrals of one model. If it has a volume, both primitives are per spatial site."""

    def means(self, *polynomials: TracePolynomial) -> Sequence[Result_co]:
        """Return the mean of each polynomial. They come together, so that they can share work."""

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Result_co:
        """Return a derivative of log Z.

        The variable is that of one flavour with the factor `quark`. If that is None, all flavours
        are shifted together.
        """


class Mean(NamedTuple):
    """⟨`polynomial`⟩."""

    polynomial: TracePolynomial


class Covariance(NamedTuple):
    """⟨`first` `second`⟩ − ⟨`first`⟩⟨`second`⟩."""

    first: TracePolynomial
    second: TracePolynomial


class Derivative(NamedTuple):
    """A `BackEnd.log_derivative`, over a `divisor`."""

    by: Variable
    order: int
    quark: Quark | None
    divisor: int


Definition: TypeAlias = Mean | Covariance | Derivative


def definition(quantity: Quantity, model: Model) -> Definition | None:
    """Return what a quantity is, or None if it is no observable.

    >>> definition(Quantity.parse("condensate"), Model(nf=3, nt=4))
    Derivative(by='am', order=1, quark=None, divisor=12)
    """
    if quantity.is_polynomial:
        return Mean(quantity.polynomial(model.nc, model.group))

    # Derivatives are per flavour. Unless the flavours are listed, they all have an equal share.
    quark = None
    flavours = model.weight.flavours
    if quantity.flavour and model.flavours:
        quark = model.quark(quantity.flavour)
        flavours = 1

    match quantity.kind:
        case "density":  # eq. (3.16)
            return Derivative("mu", 1, quark, flavours)
        case "cumulant":
            return Derivative("mu", quantity.index, quark, flavours)
        case "condensate":  # eq. (3.15), where T ∂/∂m = (1/N_t) ∂/∂(am)
            return Derivative("am", 1, quark, flavours * model.nt)
        case "chiral_susceptibility":
            return Derivative("am", 2, quark, flavours * model.nt)
        case "polyakov_susceptibility":
            return Covariance(loop(1), loop(-1))
    return None


def evaluate(quantity: Quantity, model: Model, back_end: BackEnd[Result_co]) -> Result_co:
    """Return an observable of a model, in the numbers of a back end for that model."""
    match definition(quantity, model):
        case Mean(polynomial):
            (mean,) = back_end.means(polynomial)
            return mean
        case Covariance(first, second):
            of_product, of_first, of_second = back_end.means(first * second, first, second)
            return of_product - of_first * of_second
        case Derivative(by, order, quark, divisor):
            return back_end.log_derivative(by, order, quark) / divisor
    raise undefined(quantity)


def undefined(quantity: Quantity) -> NotImplementedError:
    """Return the error for a quantity that is taken for an observable, and has no definition."""
    return NotImplementedError(f"no observable of the kind {quantity.kind!r} is defined")
