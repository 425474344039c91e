"""From replicas to estimates: ⟨wO⟩/⟨w⟩ with its error, and the reasons to distrust that."""

import dataclasses
import math
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import BURN_IN
from qcd1.crosscheck.reading.building import diagnostics
from qcd1.crosscheck.reading.building.gamma import Error, gamma_error
from qcd1.crosscheck.reading.dataset import Dataset, Datum
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.traces import thinned
from qcd1.crosscheck.reading.values import Measured
from qcd1.model import InputError
from qcd1.model.quantities import SIGNS
from qcd1.model.tables.quantities import names_where
from qcd1.numeric.ratios import part_error
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

SHORTEST = 5
NOISY_WEIGHT, _DROWNED_WEIGHT = 0.1, 0.3
"""Relative errors of the mean weight."""
_ENOUGH_TAU = 100
_BOUNDED = names_where(lambda entry: entry.is_simulated and entry.reach == "one")
"""Their rare low values are no runaways."""
_CONSTANT = 1e-13
"""Deviations below this share of the mean are only its rounding."""


class Replica(NamedTuple):
    """Consecutive measurements. `rows` has their numbers, which follow `where` in a message."""

    values: Array
    weights: Array | None
    rows: Array
    where: str
    unit: Decimal = Decimal(0)
    premultiplied: bool = False
    log_scale: float = 0.0
    """The logarithm of a factor that the weights lack, and so do values that include them."""

    def place(self, index: int) -> str:
        """Return where a measurement stands."""
        return f"{self.where} {self.rows[index]}"


class _Key(NamedTuple):
    """What is estimated. `copy` tells apart observables of one file that are not replicas."""

    parameters: tuple[tuple[str, str], ...]
    step: float | None
    quantity: str
    imag: bool = False
    copy: int = 0


class Pool:
    """The replicas of all sources. Those at equal parameters make one estimate."""

    def __init__(self, found: Dataset) -> None:
        self.found = found
        self._replicas: dict[_Key, list[Replica]] = defaultdict(list)
        self._places: dict[_Key, str] = {}
        self._copies: dict[_Key, int] = defaultdict(int)

    def begin_source(self) -> None:
        """Take the observables that follow for further replicas of those before."""
        self._copies.clear()

    def add(self, name: str, parameters: Parameters, step: float | None, replica: Replica) -> None:
        """Take a replica of a history."""
        self._replicas[_Key(tuple(sorted(parameters.items())), step, name)].append(replica)

    def add_observable(self, datum: Datum, measured: Measured, source: str) -> None:
        """Take an observable of pyerrors. Only one from a single ensemble can join others."""
        if len(measured.ensembles) > 1 or measured.error is not None:
            self._add_derived(datum, measured)
            return
        key = _Key(tuple(sorted(datum.parameters.items())), datum.step, datum.quantity, datum.imag)
        self._copies[key] += 1
        key = key._replace(copy=self._copies[key] - 1)
        self._places[key] = "history" if key in self._replicas else datum.place
        for k, deviations in enumerate(measured.ensembles[0], 1):
            rows, where = np.arange(1, len(deviations) + 1), f"{source}replica {k}, row"
            self._replicas[key].append(
                Replica(float(measured.value) + deviations, None, rows, where)
            )

    def finish(self) -> None:
        """Add an estimate of each observable to the dataset."""
        lengths = [len(replica.values) for own in self._replicas.values() for replica in own]
        self.found.shortest_replica = min(lengths, default=0)
        for key, replicas in self._replicas.items():
            place = self._places.get(key, "history")
            datum = Datum(
                place, dict(key.parameters), key.quantity, key.imag, Decimal(0), None, step=key.step
            )
            replicas = self._without_copies(self._without_masked(datum, replicas))
            if not replicas:
                self.found.lost += 1
            elif self._all_finite(datum, replicas):
                with np.errstate(all="ignore"):
                    replicas = _on_one_scale(replicas)
                    self._estimate(datum, replicas)
                    self._add_mean_phase(datum, replicas)

    def _add_derived(self, datum: Datum, measured: Measured) -> None:
        """Add the errors of independent ensembles, whose degrees of freedom follow Welch's rule."""
        errors = [gamma_error(replicas) for replicas in measured.ensembles]
        total = math.hypot(float(measured.error or 0), *(own.error for own in errors))
        if not math.isfinite(total):
            self._lose(datum, f"{datum.name} is not finite in {datum.place}")
            return
        inverse = sum((own.error / total) ** 4 / own.dof for own in errors) if total else 0
        self.found.data.append(
            dataclasses.replace(
                datum,
                value=measured.value,
                error=Decimal(total),
                dof=1 / inverse if inverse else math.inf,
                tau_int=max(own.tau_int for own in errors),
            )
        )

    def _without_masked(self, datum: Datum, replicas: list[Replica]) -> list[Replica]:
        kept, masked = [], 0
        for replica in replicas:
            values, weights = replica.values, replica.weights
            mask = np.ma.getmask(values) | (False if weights is None else np.ma.getmask(weights))
            chosen = ~mask if mask.any() else slice(None)
            masked += int(mask.sum())
            values = np.ma.getdata(values)[chosen]
            weights = None if weights is None else np.ma.getdata(weights)[chosen]
            if len(values) >= SHORTEST:
                kept.append(
                    replica._replace(values=values, weights=weights, rows=replica.rows[chosen])
                )
            else:
                masked += len(values)
        if not kept:
            self.found.not_checked.append(f"{datum.name}: masked")
        elif masked:
            self.found.warnings.append(
                f"the mask leaves out {counted(masked, 'row')} of {datum.name}; a cut that depends "
                "on the values biases the mean"
            )
        return kept

    def _without_copies(self, replicas: list[Replica]) -> list[Replica]:
        """Drop a replica that is there twice, which would make the error too small."""
        seen: dict[tuple[int, str], list[Replica]] = defaultdict(list)
        kept = []
        for replica in replicas:
            start = replica.values[:100]
            alike = seen[len(replica.values), f"{start[-1]:.5e}"]
            varies = len(np.unique(start)) > 3
            twin = next(
                (r for r in alike if varies and np.allclose(r.values, replica.values, 1e-12, 0)),
                None,
            )
            if twin is None:
                alike.append(replica)
                kept.append(replica)
            else:
                self.found.warnings.append(
                    f"the replica from {replica.place(0)} on repeats that from {twin.place(0)} on, "
                    "and counts once"
                )
        return kept

    def _all_finite(self, datum: Datum, replicas: list[Replica]) -> bool:
        """Whether nothing is NaN or infinite. Cutting such rows would bias the mean."""
        for replica in replicas:
            if not np.isfinite(replica.values).all():
                bad = np.flatnonzero(~np.isfinite(replica.values))
                self._lose(
                    datum,
                    f"{datum.name} is empty, NaN or infinite in {counted(len(bad), 'row')}, from "
                    f"{replica.place(bad[0])} on",
                )
                return False
        for replica in replicas:
            if replica.weights is not None and not np.isfinite(replica.weights).all():
                place = replica.place(int(np.isfinite(replica.weights).argmin()))
                if not self.found.obstacles:
                    raise InputError(f"{place}: the weight is empty or not finite; correct it")
                self._lose(datum, f"the weight of {datum.name} is not finite from {place} on")
                return False
        return True

    def _lose(self, datum: Datum, reason: str) -> None:
        self.found.not_checked.append(f"{datum.name}: not finite")
        self.found.obstacles.append(reason)
        self.found.lost += 1

    def _estimate(self, datum: Datum, replicas: list[Replica]) -> None:
        mean, deviations, weight_error, phase_error = _linearised(replicas)
        if not (np.isfinite(mean) and np.isfinite(deviations.sum())):
            self._lose(datum, f"the mean of {datum.name} overflows")
            return
        doubt, is_drowned = "", weight_error > _DROWNED_WEIGHT
        if weight_error > NOISY_WEIGHT:
            doubt = "the mean weight is not well above its error; run longer"
            (self.found.obstacles if is_drowned else self.found.warnings).append(doubt)
        datum = dataclasses.replace(datum, doubt=doubt, is_drowned=is_drowned)
        if not np.iscomplexobj(deviations):
            self.found.data.append(self._part(datum, mean.real, abs(mean), deviations, replicas))
            return
        real = self._part(datum, mean.real, abs(mean), deviations.real.copy(), replicas)
        datum = dataclasses.replace(datum, imag=True)
        imag = self._part(datum, mean.imag, abs(mean), deviations.imag.copy(), replicas)
        for own, other in (real, imag), (imag, real):
            error = part_error(float(own.error or 0), float(other.error or 0), phase_error)
            self.found.data.append(dataclasses.replace(own, error=Decimal(error)))

    def _add_mean_phase(self, datum: Datum, replicas: list[Replica]) -> None:
        """Add |⟨w⟩|/⟨|w|⟩, once for each point."""
        point = datum.parameters, datum.step
        weights = [replica.weights for replica in replicas if replica.weights is not None]
        known = [(own.parameters, own.step) for own in self.found.mean_phases]
        if len(weights) < len(replicas) or point in known or datum.quantity == "phase_pq":
            return
        largest = max(abs(own).max() for own in weights)
        total = sum((own / largest).sum() for own in weights)
        modulus = sum(abs(own / largest).sum() for own in weights)
        mean, turn = abs(total) / modulus, abs(total) / total / largest
        deviations = [(own * turn).real - mean * abs(own / largest) for own in weights]
        error = gamma_error(deviations).error * sum(map(len, weights)) / modulus
        phase = dataclasses.replace(datum, value=Decimal(float(mean)), error=Decimal(float(error)))
        self.found.mean_phases.append(phase)

    def _part(
        self, datum: Datum, value: float, modulus: float, deviations: Array, replicas: list[Replica]
    ) -> Datum:
        """Return the real or the imaginary part of a mean, with its linearised error."""
        lengths, unit = [len(replica.values) for replica in replicas], replicas[0].unit
        size = float(max(deviations.max(), -deviations.min()))
        trace = thinned(deviations, lengths, float(value))
        datum = dataclasses.replace(
            datum,
            value=Decimal(float(value)),
            error=Decimal(0),
            unit=unit if size <= unit else Decimal(0),  # scatter averages the rounding out
            tau_int=0.5,
            trace=trace,
        )
        if size > _CONSTANT * modulus:
            deviations /= size
            step = max(float(unit), _CONSTANT * modulus, 1e-150 * size) / size
            datum = self._with_error(datum, deviations, size, step, replicas)
        if datum.quantity in SIGNS and not datum.imag:  # negative weights may be too rare to be met
            error = math.hypot(datum.error or 0, 2 / len(deviations))
            datum = dataclasses.replace(datum, error=Decimal(error))
        return datum

    def _with_error(
        self, datum: Datum, deviations: Array, size: float, step: float, replicas: list[Replica]
    ) -> Datum:
        """Add the error. `deviations` and their rounding `step` are in units of `size`."""
        ends = np.cumsum([len(replica.values) for replica in replicas])
        pieces = np.split(deviations, ends[:-1])
        found = diagnostics.with_scatter(gamma_error(pieces), pieces)
        doubt, replica_p = datum.doubt, None
        if short := _too_short(datum.quantity, len(deviations), found):
            self.found.warnings.append(short)
            doubt = short
        is_noise = size < 1e-14 and abs(datum.value) < 1e-14
        if not is_noise and (datum.quantity not in _BOUNDED or size > 10):
            if obstacle := _obstacle(datum.name, found, deviations, step, replicas):
                self.found.obstacles.append(obstacle)
                doubt = obstacle
            if apart := diagnostics.contradiction(pieces, step):
                replica_p = apart.p_value
                datum = dataclasses.replace(datum, farthest=replicas[apart.farthest].place(0))
        return dataclasses.replace(
            datum,
            error=Decimal(found.error * size),
            dof=found.dof,
            tau_int=found.tau_int,
            skew=diagnostics.skewness(pieces, found.tau_int),
            doubt=doubt,
            replica_p=replica_p,
        )


class _Ratio(NamedTuple):
    """⟨wO⟩/⟨w⟩, the deviations whose mean has its linearised error, and how well ⟨w⟩ is known."""

    mean: complex
    deviations: Array
    weight_error: float = 0.0
    """The relative error of ⟨w⟩."""
    phase_error: float = 0.0
    """The error of its phase."""


def _on_one_scale(replicas: list[Replica]) -> list[Replica]:
    """Return replicas whose weights all lack the same factor."""
    largest, scaled = max(replica.log_scale for replica in replicas), []
    for replica in replicas:
        if replica.log_scale != largest and replica.weights is not None:
            factor = math.exp(replica.log_scale - largest)
            values = replica.values * factor if replica.premultiplied else replica.values
            replica = replica._replace(values=values, weights=replica.weights * factor)
        scaled.append(replica)
    return scaled


def _linearised(replicas: list[Replica]) -> _Ratio:
    values = (
        np.concatenate([r.values for r in replicas]) if len(replicas) > 1 else replicas[0].values
    )
    if all(replica.weights is None for replica in replicas):
        mean = values.mean()
        return _Ratio(mean, values - mean)
    weights = np.concatenate(
        [np.ones(len(r.values)) if r.weights is None else r.weights for r in replicas]
    )
    largest = float(abs(weights).max()) or 1.0
    weights /= largest
    above = values / largest if replicas[0].premultiplied else values * weights
    below = weights.mean()
    if below == 0:
        raise InputError("the weights sum to zero, so nothing can be estimated; run longer")
    mean = above.mean() / below
    relative_error = weights.std() / math.sqrt(len(weights)) / abs(below)
    phase_error, ends = 0.0, np.cumsum([len(replica.values) for replica in replicas])
    if relative_error > NOISY_WEIGHT / 100:  # autocorrelation may then make it noisy
        along = gamma_error(np.split((weights / below).real - 1, ends[:-1])).error
        relative_error = max(relative_error, along)
    if np.iscomplexobj(weights):
        phase_error = gamma_error(np.split((weights / below).imag, ends[:-1])).error
    weight_error = max(relative_error, phase_error)
    return _Ratio(mean, (above - mean * weights) / below, weight_error, phase_error)


def _too_short(name: str, count: int, found: Error) -> str:
    if count >= _ENOUGH_TAU * max(found.tau_int, 1) and found.dof >= 10:
        return ""
    return (
        f"the chain of {name} is too short ({count:,} rows, tau_int = {found.tau_int:.2g}); "
        "its error is not trustworthy"
    )


def _obstacle(
    name: str, found: Error, deviations: Array, step: float, replicas: list[Replica]
) -> str:
    """Return why a history cannot support "agree", if it cannot."""
    ends = np.cumsum([len(replica.values) for replica in replicas])
    pieces = np.split(deviations, ends[:-1])
    for piece, replica in zip(pieces, replicas, strict=True):
        if step < 0.01 and (start := diagnostics.frozen_from(piece)) is not None:
            return f"{name} is constant from {replica.place(start)} on, as if the chain were stuck"
    if excursions := diagnostics.dominating(deviations, step):
        return _dominated(name, excursions, replicas, ends)
    if _too_short(name, len(deviations), found) and diagnostics.has_transient(found, pieces):
        return f"the start of the history makes most of the error of {name}; cut it with {BURN_IN}"
    return ""


def _dominated(
    name: str, excursions: diagnostics.Excursions, replicas: list[Replica], ends: Array
) -> str:
    places = []
    for first, last in excursions.spans[:5]:
        k = int(np.searchsorted(ends, first, side="right"))
        start, replica = ends[k] - len(replicas[k].values), replicas[k]
        until = replica.rows[min(last - start, len(replica.rows) - 1)]
        places.append(replica.place(first - start) + (f" to {until}" if last > first else ""))
    if more := len(excursions.spans) - len(places):
        places[-1] += f" and {more} more"
    return (
        f"a few rows make {excursions.share:.0%} of the variance of {name}, so its error means "
        f"little: {', '.join(places)}"
    )
