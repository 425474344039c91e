"""From histories to estimates, with pyerrors' Γ-method (Wolff, hep-lat/0306017)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.reading.histories import History
from qcd1.crosscheck.reading.records import Dataset, Datum, Parameters, merged, parameter_text
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.quantities import SIGNS
from qcd1.numeric.weights import Array

_SHORTEST = 5
_LONGEST = 2**20
"""A longer history is binned first, which keeps its error and spares the memory of the FFT."""
_ENOUGH_TAU = 100


class _Replica(NamedTuple):
    values: Array
    weight: Array | None
    unit: Decimal
    gap: str


def analyse(histories: Iterable[History], burn_in: int, premultiplied: bool) -> Dataset:
    """Return ⟨w O⟩/⟨w⟩ for each observable and set of parameters, over all replicas."""
    found = Dataset()
    gathered: dict[tuple[tuple[tuple[str, str], ...], str], list[_Replica]] = defaultdict(list)
    for history in histories:
        series = _series(history, found)
        weight = series.pop("", None)
        if premultiplied and weight is None:
            raise InputError("--premultiplied needs a column weight; name it with --columns")
        for parameters, chosen in _replicas(history):
            rows = history.rows[chosen][burn_in:]
            if len(rows) < _SHORTEST:
                raise InputError(
                    f"a replica has {len(rows)} rows after the burn-in; at least {_SHORTEST} are "
                    f"needed"
                )
            own = None if weight is None else weight[0][chosen][burn_in:]
            if own is not None and (gap := _gap(own, rows, history)):
                raise InputError(f"{gap}: the weight is empty or not finite")
            for name, (array, unit) in series.items():
                values = array[chosen][burn_in:]
                key = tuple(sorted(parameters.items())), name
                gathered[key].append(_Replica(values, own, unit, _gap(values, rows, history)))
    for (items, name), replicas in gathered.items():
        if gap := next((replica.gap for replica in replicas if replica.gap), ""):
            found.not_checked.append(f"{name}: empty or not finite at {gap}")  # a cut would bias it
        else:
            _estimate(name, dict(items), replicas, premultiplied, found)
    return found


def _gap(values: Array, rows: Array, history: History) -> str:
    bad = np.flatnonzero(~np.isfinite(values))
    return f"{history.source}{history.unit_of_place} {rows[bad[0]]}" if len(bad) else ""


def _series(history: History, found: Dataset) -> dict[str, tuple[Array, Decimal]]:
    """Return each observable with its rounding step, and the weight under ""."""
    parts: dict[tuple[str, bool], tuple[Array, Decimal]] = {}
    for k, (c, array) in enumerate(zip(history.columns, history.arrays, strict=True)):
        if c.role == "weight" or (c.role == "value" and c.holds):
            if (c.holds, c.imag) in parts:
                raise InputError(
                    f"two columns hold the same as {shown(c.label)}; rename one with --columns"
                )
            parts[c.holds, c.imag] = array, history.units.get(k, Decimal(0))
        elif c.role in ("error", "observable"):
            raise InputError(
                f"column {shown(c.label)} belongs to a table of estimates; leave out --chain"
            )
        elif c.role in ("unknown", "value"):
            found.not_checked.append(f"column {shown(c.label)}: unknown observable")
    series = {name: part for (name, imag), part in parts.items() if not imag}
    for (name, imag), (array, _) in parts.items():
        if imag and name not in series:
            raise InputError(
                f"the imaginary part of {name or 'the weight'} has no real part beside it"
            )
        if imag:
            series[name] = series[name][0] + 1j * array, series[name][1]
    return series


def _replicas(history: History) -> Iterator[tuple[Parameters, Array | slice]]:
    """Yield the rows of each replica at each set of parameters, in order of configuration."""
    columns = list(zip(history.columns, history.arrays, strict=True))
    keys = [(c, array) for c, array in columns if c.role in ("parameter", "replica")]
    numbers = next((array.real for c, array in columns if c.role == "configuration"), None)
    for c, array in columns:
        if c.role in ("parameter", "replica", "configuration") and (
            gap := _gap(array, history.rows, history)
        ):
            raise InputError(f"{gap}: {shown(c.label)} is empty or not finite")
    groups: list[Array | slice] = [slice(None)]
    order = [array for _, array in keys if (array != array[0]).any()]
    if order or (numbers is not None and (np.diff(numbers) <= 0).any()):
        rows = np.lexsort(order if numbers is None else [numbers, *order])
        changes = np.zeros(len(rows) - 1, dtype=bool)
        for array in order:
            changes |= array[rows[1:]] != array[rows[:-1]]
        if numbers is not None and (twice := (np.diff(numbers[rows]) == 0) & ~changes).any():
            k = np.flatnonzero(twice)[rows[1:][twice].argmin()]
            raise InputError(
                f"{history.source}{history.unit_of_place} {history.rows[rows[k + 1]]}: "
                f"configuration {numbers[rows[k]]:.15g} "
                f"repeats {history.unit_of_place} {history.rows[rows[k]]}; remove it, or add a "
                f"column replica"
            )
        groups = list(np.split(rows, np.flatnonzero(changes) + 1))
    for group in groups:
        parameters, place = history.parameters, f"{history.unit_of_place} {history.rows[group][0]}"
        for c, array in keys:
            if c.role == "parameter":
                own = {c.holds: parameter_text(c.holds, array[group][0], place)}
                parameters = merged(parameters, own, place)
        yield parameters, group


def _estimate(
    name: str, parameters: Parameters, replicas: list[_Replica], premultiplied: bool, found: Dataset
) -> None:
    import pyerrors

    count = sum(len(replica.values) for replica in replicas)
    weights = [np.float64(1) if r.weight is None else r.weight for r in replicas]
    largest = np.float64(max(abs(weight).max() for weight in weights) or 1)
    weights = [weight / largest for weight in weights]
    above = [
        r.values / largest if premultiplied else r.values * w
        for r, w in zip(replicas, weights, strict=True)
    ]
    below = (
        sum(np.broadcast_to(w, a.shape).sum() for w, a in zip(weights, above, strict=True)) / count
    )
    if below == 0:
        raise InputError("the weights sum to zero, so nothing can be estimated")
    spread = math.sqrt(sum((abs(w - below) ** 2).sum() for w in weights)) / count
    if spread > 0.1 * abs(below):
        found.warnings.append("the mean weight is not well above its error; run longer")
    mean = sum(a.sum() for a in above) / count / below
    linearised = [(a - mean * w) / below for a, w in zip(above, weights, strict=True)]
    for imag in (False, True)[: 1 + np.iscomplexobj(mean)]:
        deltas = [d.imag if imag else d.real for d in linearised]
        value, size = float(mean.imag if imag else mean.real), max(abs(d).max() for d in deltas)
        error, dof, tau = 0.0, math.inf, 0.5
        if size > 1e-13 * abs(mean):  # else it is constant, but for the rounding of the mean
            step = min(1 + count // _LONGEST, min(map(len, deltas)) // _SHORTEST)
            bins = [
                d[: len(d) // step * step].reshape(-1, step).mean(axis=1) / size for d in deltas
            ]
            # Deviations are from the common mean, so replicas that differ raise the error.
            obs = pyerrors.Obs(
                bins, [f"user|{k}" for k in range(len(bins))], means=[0.0] * len(bins)
            )
            error, dof, _ = gamma_error(obs)
            tau = (error * count) ** 2 / (2 * sum(((d / size) ** 2).sum() for d in deltas))
            error *= size
            warn_if_short(name, count, tau, dof, found)
        if name in SIGNS and not imag:
            error = math.hypot(error, 2 / count)  # negative weights may be too rare to be met
        unit = replicas[0].unit if size <= replicas[0].unit else Decimal(0)
        found.data.append(
            Datum(
                "history",
                parameters,
                name,
                imag,
                Decimal(value),
                Decimal(error),
                unit,
                dof,
                float(tau),
            )
        )


def gamma_error(obs: Any) -> tuple[float, float, float]:
    """Return the error of a pyerrors observable, its degrees of freedom, and τ_int."""
    with np.errstate(all="ignore"):
        obs.gamma_method()
    dof = max(1.0, 0.5 * (obs.dvalue / obs.ddvalue) ** 2) if obs.ddvalue else math.inf
    return float(obs.dvalue), float(dof), float(max(obs.e_tauint.values(), default=0.5))


def warn_if_short(name: str, count: int, tau: float, dof: float, found: Dataset) -> None:
    """Add a warning if a chain is too short for its error to be known."""
    if count < _ENOUGH_TAU * max(tau, 1) or dof < 10:
        found.warnings.append(
            f"the chain of {name} is too short for its tau_int ({count} rows, tau_int = "
            f"{tau:.3g}); "
            "its error is not trustworthy"
        )
