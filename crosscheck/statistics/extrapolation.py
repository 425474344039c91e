"""The limit of zero step size, by a weighted fit of a polynomial in the step."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import special

from qcd1.crosscheck.statistics.datum import ROUNDING, Datum
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import finite_or_none

_EXTRAPOLATE = Option("extrapolate")


@dataclass(frozen=True, eq=False)
class Fit:
    """Σ_k coefficients[k] stepᵏ through `values`. `p_value` is 1 if no point is left to test it."""

    column: str
    steps: Array
    values: Array
    errors: Array
    coefficients: Array
    covariance: Array
    chi2: float
    dof: int
    p_value: float

    @property
    def trend(self) -> float:
        """How much larger χ² would be for a constant."""
        weights = (self.errors.min() / self.errors) ** 2
        constant = weights @ self.values / weights.sum()
        return max(0.0, float((((self.values - constant) / self.errors) ** 2).sum()) - self.chi2)

    def curve(self, steps: Array) -> tuple[Array, Array]:
        """Return the fitted values and their errors."""
        powers = np.vander(steps, len(self.coefficients), increasing=True)
        variances = np.einsum("si,ij,sj->s", powers, self.covariance, powers)
        return powers @ self.coefficients, np.sqrt(np.maximum(variances, 0))

    def as_dict(self) -> dict[str, Any]:
        """Return the fit for JSON."""
        return {
            "column": self.column,
            "order": len(self.coefficients) - 1,
            "steps": self.steps.tolist(),
            "coefficients": [finite_or_none(float(c)) for c in self.coefficients],
            "chi2": finite_or_none(self.chi2),
            "dof": self.dof,
            "p_value": self.p_value if self.dof else None,
        }


@dataclass
class Limits:
    """The limit of each observable at each point, with its fit, and the ones that have none."""

    data: list[Datum]
    fits: list[Fit]
    too_few: list[str]


def extrapolate(
    data: Sequence[Datum], column: str, order: int, error_scale: float, false_alarm: float
) -> Limits:
    """Fit each observable at each point. A fit is poor if `false_alarm` cannot explain its χ²."""
    groups: dict[tuple[tuple[tuple[str, str], ...], str], list[Datum]] = defaultdict(list)
    for datum in data:
        if datum.step is None:
            raise InputError(
                f"{datum.place}: no column or comment gives {shown(column)}; {_EXTRAPOLATE} takes "
                "the name of the step size as the data have it"
            )
        if datum.error is None:
            raise InputError(
                f"{datum.place}: {_EXTRAPOLATE} needs an error for {datum.name}; name it with "
                f"{Option('columns')}, or add {Option('chain', True)} for a history"
            )
        groups[tuple(sorted(datum.parameters.items())), datum.name].append(datum)
    limits = Limits([], [], [])
    for (parameters, name), group in groups.items():
        count = len({datum.step for datum in group})
        if count <= order:
            point = ", ".join(f"{key} = {text}" for key, text in parameters)
            limits.too_few.append(
                f"{name} at {point}: order {order} needs {order + 1} step sizes, not {count}"
            )
            continue
        datum, fit = _limit(group, column, order, error_scale)
        if fit.p_value * len(groups) < false_alarm:  # Bonferroni's bound over all fits
            datum = dataclasses.replace(datum, misfit=(fit.chi2, fit.dof))
        limits.data.append(datum)
        limits.fits.append(fit)
    return limits


def _limit(data: list[Datum], column: str, order: int, error_scale: float) -> tuple[Datum, Fit]:
    """Return one observable at step size zero, and the fit whose constant term that is."""
    steps = np.array([datum.step for datum in data], dtype=float)
    values = np.array([float(datum.value) for datum in data])
    errors = _total_errors(data, values, error_scale)
    if not np.isfinite([*values, *errors]).all():
        raise InputError(f"{data[0].place}: {data[0].name} is too large to be extrapolated")
    error_dofs = np.array([datum.dof for datum in data])

    influence = _influence(steps, errors, order)
    coefficients = influence @ (values / errors)
    covariance = influence @ influence.T
    residuals = (values - np.polynomial.polynomial.polyval(steps, coefficients)) / errors
    dof = len(data) - order - 1
    chi2, p_value = _goodness_of_fit(residuals, error_dofs, dof)
    fit = Fit(column, steps, values, errors, coefficients, covariance, chi2, dof, p_value)

    error = math.hypot(*influence[0])
    # Welch and Satterthwaite: 1/dof = Σ_i (share of value i in the variance)² / dof_i.
    inverse_dof = float(((influence[0] / error) ** 4 / error_dofs).sum())
    most_apart = min(data, key=lambda datum: 1 if datum.replica_p is None else datum.replica_p)
    replica_p = None
    if most_apart.replica_p is not None:
        replica_p = min(1, most_apart.replica_p * len(data))  # Bonferroni's bound over the steps
    limit = Datum(
        f"{column} -> 0",
        data[0].parameters,
        data[0].quantity,
        data[0].imag,
        Decimal(float(coefficients[0])),
        Decimal(error / error_scale),
        dof=1 / inverse_dof if inverse_dof else math.inf,
        tau_int=max((d.tau_int for d in data if d.tau_int is not None), default=None),
        term_size=max(datum.term_size for datum in data),
        doubts=tuple(doubt for datum in data for doubt in datum.doubts),
        replica_p=replica_p,
        farthest=most_apart.farthest,
    )
    return limit, fit


def _total_errors(data: list[Datum], values: Array, error_scale: float) -> Array:
    """Return the stated errors, with the rounding of print and of doubles added in quadrature."""
    # A printed error may have been rounded down by half a unit of its last digit.
    stated = np.array([float((datum.error or 0) + datum.error_unit / 2) for datum in data])
    # A value's rounding is uniform over one unit, so its standard deviation is unit/√12.
    of_print = np.array([float(datum.unit) for datum in data]) / math.sqrt(12)
    of_doubles = ROUNDING * (abs(values).max() or 1)
    return np.asarray(np.hypot(np.hypot(stated * error_scale, of_print), of_doubles))


def _influence(steps: Array, errors: Array, order: int) -> Array:
    """Return, at [k, i], how far one standard error of value i moves the coefficient of stepᵏ."""
    # Weighted least squares, scaled so that the entries of the design matrix are at most 1.
    scales = steps.max() ** np.arange(order + 1)
    weights = errors.min() / errors
    design = np.vander(steps, order + 1, increasing=True) / scales * weights[:, None]
    return np.asarray(np.linalg.pinv(design) * errors.min() / scales[:, None])


def _goodness_of_fit(residuals: Array, error_dofs: Array, dof: int) -> tuple[float, float]:
    """Return χ² and the p-value of a fit, from its residuals in units of their errors."""
    if not dof:
        return 0.0, 1.0
    # Each residual is made Gaussian, since its error may rest on few degrees of freedom.
    tail_chances = special.stdtr(error_dofs, -abs(residuals))
    gaussian = special.ndtri(np.maximum(tail_chances, 1e-300))
    return float(residuals @ residuals), float(special.chdtrc(dof, gaussian @ gaussian))
