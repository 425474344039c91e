"""A model as a target for a user's own method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Literal

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.model.quantities import Quantity
from qcd1.numeric.targets import identities
from qcd1.numeric.targets.action import Action, Coefficient, flavour_shares, log_range, terms_of
from qcd1.numeric.targets.angles import Angles
from qcd1.numeric.targets.conversion import as_complex, as_scaled
from qcd1.numeric.targets.links import Links
from qcd1.numeric.targets.scaled import Array, Numbers, Scaled, as_array, product, total

WINDINGS = (1, -1, 2, -2)
"""Those of the Schwinger–Dyson identities."""
_LARGEST_GAUGE_TERM = 1e300
_DEGREE = 4
"""No formula of the action multiplies more eigenvalues, or more couplings, than this."""
_LOG_RANGES = {"F": 80, "D": 700}
"""By numpy's code for the precision: numbers between e^{−range} and e^range keep all digits."""

_Observable = Callable[[Array], Array]


@dataclass(frozen=True)
class Target:
    """The weight of a model and its observables, as holomorphic functions of configurations.

    A configuration may be real or complex, and of any library that follows the array API. Results
    are complex arrays of the same library and precision.

    Attributes
    ----------
    model : Model
        The model.
    on : {"angles", "links"}
        On angles, a configuration has the shape (…, dim). SU(N) has N − 1 eigenvalue angles, the
        last being minus their sum, and U(N) has N. On links, it has the shape (…, N, N).
        A lattice has links only, of the shape (…, N_t, N_s, 2, N, N).

    Examples
    --------
    >>> import qcd1
    >>> target = qcd1.target(nf=2, am=0.1, mu_over_t=1)
    >>> target.drift([[0.3, 1.5], [0.1, 2.0], [1.0, -0.4]]).shape
    (3, 2)
    """

    model: Model
    on: Literal["angles", "links"] = "angles"

    def __post_init__(self) -> None:
        if self.on not in ("angles", "links"):
            raise InputError(f"a target is on 'angles' or on 'links', not on {shown(self.on)}")
        if self.model.weight.gauge.size > _LARGEST_GAUGE_TERM:
            raise InputError(f"the gauge term exceeds double precision at {self.model}")

    def __setstate__(self, state: dict[str, object]) -> None:
        # What a pickle has cached may be in the form of another version.
        vars(self).update(model=state["model"], on=state["on"])

    @cached_property
    def _action(self) -> Action:
        return Action.of(self.model)

    @cached_property
    def _plain_action(self) -> Action:
        return self._action.converted(complex)

    @cached_property
    def dim(self) -> int:
        """The number of free angles."""
        if self.model.group == "SU":
            return self.model.nc - 1
        return self.model.nc

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of one configuration."""
        if self.on == "angles":
            return (self.dim,)
        return (self.model.nc, self.model.nc)

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        """The standard observables, less those that are zero or the same by definition."""
        weight = self.model.weight
        action = self._action
        has_slope = any(factor.slope.mantissa for factor in action.factors)
        names = []
        if weight.has_density:
            names.append("density")
        if weight.has_masses and has_slope:
            names.append("condensate")
        names.append("polyakov")
        if not (action.is_special and action.nc == 2):  # in SU(2), tr P⁻¹ = tr P
            names.append("antipolyakov")
        return tuple(names)

    def log_weight(self, x: Array) -> Array:
        """Return the logarithm of the weight, up to a multiple of 2πi.

        On angles it includes the Haar factor, so that its exponential has the mean Z.

        Parameters
        ----------
        x : array
            One configuration, or any array of them.

        Returns
        -------
        array
            One number for each configuration. It is −∞ at a zero of the weight.
        """
        with np.errstate(all="ignore"):
            return self._at(x).log_weight()

    def drift(self, x: Array) -> Array:
        """Return the gradient of `log_weight`, which has poles at the zeros of the weight.

        Parameters
        ----------
        x : array
            One configuration, or any array of them.

        Returns
        -------
        array
            It has the shape of `x`. On links it is the matrix K with log_weight(e^{εX} P) =
            log_weight(P) + ε tr(KX), which is traceless for SU(N).
        """
        with np.errstate(all="ignore"):
            return self._at(x).drift()

    def hessian(self, x: Array) -> Array:
        """Return the second derivatives of `log_weight` by the angles.

        Parameters
        ----------
        x : array
            One configuration, or any array of them.

        Returns
        -------
        array
            It has the shape (…, dim, dim).
        """
        with np.errstate(all="ignore"):
            points = self._at(x)
            if not isinstance(points, Angles):
                raise InputError("only a target on 'angles' has a Hessian")
            return points.hessian()

    def measure(self, quantity: str, x: Array) -> Array:
        """Return the observable whose mean is the exact value of a quantity.

        Parameters
        ----------
        quantity : str
            A density, a condensate or any polynomial in traces, in which P† means P⁻¹.
        x : array
            One configuration, or any array of them.

        Returns
        -------
        array
            One number for each configuration.
        """
        observable = _observable(self, Quantity.parse(quantity))
        with np.errstate(all="ignore"):
            return observable(x)

    def schwinger_dyson(self, n: int, x: Array) -> Array:
        """Return Σ_k x_kⁿ (i n s + K_k), whose mean is zero.

        The x_k are the eigenvalues, and K is the drift of all N angles. For SU(N), the mean of K is
        subtracted from it, and s = 1 − 1/N. For U(N), s = 1.

        Parameters
        ----------
        n : {1, -1, 2, -2}
            The power of the eigenvalues.
        x : array
            One configuration, or any array of them.

        Returns
        -------
        array
            One number for each configuration.
        """
        if n not in WINDINGS:
            raise InputError(f"n must be 1, -1, 2 or -2, not {shown(n)}")
        with np.errstate(all="ignore"):
            return identities.schwinger_dyson(self._at(x), n)

    def _at(self, x: Array, degree: int = _DEGREE, extra_range: float = 0) -> Angles | Links:
        """Return configurations in a kind of number that can hold what is computed from them.

        That is any product of `degree` eigenvalues and couplings with a number up to
        e^{±extra_range}. Plain arrays are quicker than `Scaled` ones. Only numpy's are examined,
        since other libraries may be tracing this call, and then have no values to look at.
        """
        xp, x = as_complex(x)
        if tuple(x.shape[-len(self.shape) :]) != self.shape:
            wanted = ", ".join(map(str, self.shape))
            group = f"{self.model.group}({self.model.nc})"
            raise InputError(
                f"the {self.on} of {group} have the shape (..., {wanted}), not {tuple(x.shape)}"
            )
        kind = Angles if self.on == "angles" else Links
        if xp is np:
            range_of_factor = (_LOG_RANGES[x.dtype.char] - extra_range) / degree
            allowed_range = range_of_factor - self._action.log_range
            if allowed_range > 0:
                points = kind(self._plain_action, np, x)
                if points.log_range() < allowed_range:
                    return points
        return kind(self._action.converted(partial(as_scaled, xp, x)), xp, x)


@lru_cache(maxsize=256)
def _observable(target: Target, quantity: Quantity) -> _Observable:
    quantity.require_meaning(target.model)
    if quantity.is_polynomial:
        return _polynomial(target, quantity)
    if quantity.kind in ("density", "condensate"):
        return _derivative(target, quantity)
    raise InputError(
        f"{quantity.name} is not the mean of a holomorphic observable; measure a density, a "
        "condensate or a polynomial in traces"
    )


def _polynomial(target: Target, quantity: Quantity) -> _Observable:
    terms = terms_of(quantity, target.model)
    windings: set[int] = set()
    degree = 1
    for term in terms:
        windings.update(term.windings)
        degree = max(degree, sum(map(abs, term.windings)))
    if not windings:  # a constant needs a trace too, for the shape of the result
        windings = {1}
    coefficient_range = log_range(term.coefficient for term in terms)

    def observable(x: Array) -> Array:
        points = target._at(x, degree, coefficient_range)
        traces = {winding: points.trace(winding) for winding in windings}
        any_trace = traces[min(windings)]
        result = points.xp.zeros_like(as_array(any_trace))
        convert: Callable[[Coefficient], Numbers] = complex
        if isinstance(any_trace, Scaled):
            convert = partial(as_scaled, points.xp, result)
        for term in terms:
            factors = [traces[winding] for winding in term.windings]
            result = result + as_array(product([convert(term.coefficient), *factors]))
        return result

    return observable


def _derivative(target: Target, quantity: Quantity) -> _Observable:
    """Return a density or a condensate: one flavour's own, or the mean over the flavours."""
    flavours = target.model.weight.flavours
    shares = {k: float(share) for k, share in flavour_shares(quantity, target.model).items()}

    def condensate(x: Array) -> Array:
        points = target._at(x)
        terms = []
        for k, share in shares.items():
            factor = points.action.factors[k]
            terms.append(share * factor.slope * points.propagator(factor))
        return as_array(total(terms))

    def density(x: Array) -> Array:
        points = target._at(x)
        action = points.action
        gauge = action.up * points.trace(1) - action.down * points.trace(-1)
        quarks = [share * points.number(action.factors[k]) for k, share in shares.items()]
        return as_array(total([1 / flavours * gauge, *quarks]))

    return density if quantity.kind == "density" else condensate
