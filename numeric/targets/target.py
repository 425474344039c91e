"""A model as a target for a user's own method."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, Unpack

import numpy as np
from array_api_compat import array_namespace, is_array_api_obj

from qcd1.model import InputError, Model
from qcd1.model.arguments import as_model
from qcd1.model.exact import shown
from qcd1.model.parameters import ComplexNumber
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.targets.action import Action, terms_of
from qcd1.numeric.targets.angles import Angles
from qcd1.numeric.targets.links import Links

WINDINGS = (1, -1, 2, -2)
"""Those of the Schwinger–Dyson identities."""
_LARGEST_GAUGE_TERM = 1e300

_Observable = Callable[[Angles | Links], Any]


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

    @cached_property
    def _action(self) -> Action:
        return Action.of(self.model)

    @cached_property
    def dim(self) -> int:
        """The number of free angles."""
        return self.model.nc - (self.model.group == "SU")

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of one configuration."""
        return (self.dim,) if self.on == "angles" else (self.model.nc, self.model.nc)

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        """The standard observables, less those that are zero or the same by definition."""
        weight, action = self.model.weight, self._action
        is_there = {
            "density": weight.has_density,
            "condensate": weight.has_masses and any(factor.slope for factor in action.factors),
            "polyakov": True,
            "antipolyakov": not (action.is_special and action.nc == 2),
        }
        return tuple(name for name, is_standard in is_there.items() if is_standard)

    def log_weight(self, x: Any) -> Any:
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

    def drift(self, x: Any) -> Any:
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

    def hessian(self, x: Any) -> Any:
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

    def measure(self, quantity: str, x: Any) -> Any:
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
            return observable(self._at(x))

    def schwinger_dyson(self, n: int, x: Any) -> Any:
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
        nc, sign = self.model.nc, 1 if n > 0 else -1
        with np.errstate(all="ignore"):
            points = self._at(x)
            # The Haar factor's drift has poles, which cancel in the sum over pairs of eigenvalues.
            haar = (nc - abs(n)) * points.trace(n) + (points.trace(sign) ** 2 if abs(n) == 2 else 0)
            own = n * self.dim / nc * points.trace(n)
            return 1j * (own + sign * haar + points.trace_with_force(n))

    def _at(self, x: Any) -> Angles | Links:
        xp, x = _as_complex(x)
        if tuple(x.shape[-len(self.shape) :]) != self.shape:
            wanted, group = ", ".join(map(str, self.shape)), f"{self.model.group}({self.model.nc})"
            raise InputError(
                f"the {self.on} of {group} have the shape (..., {wanted}), not {tuple(x.shape)}"
            )
        return (Angles if self.on == "angles" else Links)(self._action, xp, x)


def _as_complex(x: Any) -> tuple[Any, Any]:
    """Return an array's namespace, and the array as complex numbers of its own precision."""
    if isinstance(x, np.ndarray) or not is_array_api_obj(x):
        try:
            array = np.asarray(x)
        except ValueError:
            raise InputError("the configurations differ in shape") from None
        if array.dtype.kind not in "iufc":
            raise InputError(f"a configuration is an array of numbers, not {shown(x)}")
        return np, array.astype(np.complex64 if array.dtype.char in "fF" else complex, copy=False)
    xp = array_namespace(x)
    is_single = x.dtype in (xp.float32, xp.complex64)
    return xp, xp.astype(x, xp.complex64 if is_single else xp.complex128)


@lru_cache(maxsize=256)
def _observable(target: Target, quantity: Quantity) -> _Observable:
    quantity.require_meaning(target.model)
    if quantity.is_polynomial:
        return _polynomial(terms_of(quantity, target.model))
    if quantity.kind in ("density", "condensate"):
        return _derivative(target.model, target._action, quantity)
    raise InputError(
        f"{quantity.name} is not the mean of a holomorphic observable; measure a density, a "
        "condensate or a polynomial in traces"
    )


def _polynomial(terms: list[tuple[complex, tuple[int, ...]]]) -> _Observable:
    windings = {winding for _, own in terms for winding in own}

    def observable(points: Angles | Links) -> Any:
        traces = {winding: points.trace(winding) for winding in windings or {1}}
        zero = points.xp.zeros_like(next(iter(traces.values())))
        return sum((c * math.prod(traces[k] for k in own) for c, own in terms), start=zero)

    return observable


def _derivative(model: Model, action: Action, quantity: Quantity) -> _Observable:
    """Return a density or a condensate: one flavour's own, or the mean over the flavours."""
    weight = model.weight
    shares = [(factor, factor.power / weight.flavours) for factor in action.factors]
    if quantity.flavour and len(shares) > 1:
        quarks = [quark for quark, _ in weight.quarks]
        shares = [(action.factors[quarks.index(model.quark(quantity.flavour))], 1.0)]

    def condensate(points: Angles | Links) -> Any:
        return sum(share * factor.slope * points.propagator(factor) for factor, share in shares)

    def density(points: Angles | Links) -> Any:
        gauge = action.up * points.trace(1) - action.down * points.trace(-1)
        quarks = sum(share * points.number(factor) for factor, share in shares)
        return quarks + gauge / weight.flavours

    return density if quantity.kind == "density" else condensate


def target(
    model: Model | str | None = None,
    on: Literal["angles", "links"] = "angles",
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> Target:
    """Return a model's weight, drift and observables, for a method of your own.

    Parameters
    ----------
    model : Model or str, optional
        The model, or the name of one from the literature.
    on : {"angles", "links"}
        Whether a configuration is given by its eigenvalue angles or as a matrix.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Target
        The holomorphic functions of a configuration.

    Examples
    --------
    >>> import qcd1
    >>> link = qcd1.target(nf=0, nc=1, group="U", beta=2)
    >>> print(link.log_weight([0.0]), link.measure("polyakov", [0.0]))
    (2+0j) (1+0j)
    """
    return Target(as_model(model, parameters, target), on)
