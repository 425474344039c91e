"""The replicas of all sources, gathered by what they estimate and cleared of what cannot count."""

import dataclasses
import math
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.dataset import Dataset
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.values import Measured
from qcd1.crosscheck.statistics import means, order, ratios
from qcd1.crosscheck.statistics.datum import Datum, Doubt
from qcd1.crosscheck.statistics.gamma import gamma_error
from qcd1.crosscheck.statistics.replicas import SHORTEST, Replica
from qcd1.model import InputError
from qcd1.presenting.display import counted

_SLOW = 5
"""Above this τ_int, in rows, the order of the rows may be the cause."""
_REPEATED = (
    "values repeat far apart, as after resampling, so the copies of a configuration count as one "
    "sample in the errors"
)


class _Key(NamedTuple):
    """What is estimated. `copy` tells apart observables of one file that are not replicas."""

    parameters: tuple[tuple[str, str], ...]
    step: float | None
    quantity: str
    imag: bool = False
    copy: int = 0

    @property
    def point(self) -> "_Key":
        """The key that all observables of one run share."""
        return _Key(self.parameters, self.step, "")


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
        estimates: dict[_Key, list[Datum]] = {}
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
                    replicas = ratios.on_one_scale(replicas)
                    estimates[key] = self._estimates(datum, replicas)
                    self._add_mean_phase(datum, replicas)
        ordered_points = self._ordered_points(estimates)
        for key, data in estimates.items():
            if key.point in ordered_points:
                data = [_blaming_the_order(datum) for datum in data]
            self.found.data += data
        if ordered_points:
            self.found.warnings.append(order.ADVICE)
        if any(datum.has_repeats for datum in self.found.data):
            self.found.warnings.append(_REPEATED)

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

    def _estimates(self, blank: Datum, replicas: list[Replica]) -> list[Datum]:
        ratio = ratios.linearised(replicas)
        if not (np.isfinite(ratio.mean) and np.isfinite(ratio.deviations.sum())):
            self._lose(blank, f"the mean of {blank.name} overflows")
            return []
        return means.estimates(blank, ratio, replicas)

    def _add_mean_phase(self, blank: Datum, replicas: list[Replica]) -> None:
        """Add |⟨w⟩|/⟨|w|⟩, once for each point."""
        weights = [replica.weights for replica in replicas if replica.weights is not None]
        if len(weights) < len(replicas) or blank.quantity == "phase_pq":
            return
        known_points = [(phase.parameters, phase.step) for phase in self.found.mean_phases]
        if (blank.parameters, blank.step) not in known_points:
            value, error = map(Decimal, ratios.mean_phase(weights))
            self.found.mean_phases.append(dataclasses.replace(blank, value=value, error=error))

    def _ordered_points(self, estimates: dict[_Key, list[Datum]]) -> set[_Key]:
        """Return the points whose rows seem autocorrelated because they are in a smooth order."""
        slow = set()
        for key, data in estimates.items():
            if any(datum.doubts or (datum.tau_int or 0) > _SLOW for datum in data):
                slow.add(key.point)
        ordered: set[_Key] = set()
        for key in estimates:
            if key.point in slow - ordered and _is_ordered(self._replicas[key][0]):
                ordered.add(key.point)
        return ordered


def _is_ordered(replica: Replica) -> bool:
    values = np.ma.compressed(replica.values)
    with np.errstate(all="ignore"):
        return order.is_ordered(values.real) or order.is_ordered(values.imag)


def _blaming_the_order(datum: Datum) -> Datum:
    """Return a datum whose doubts give their true cause. A longer run would not settle them."""
    doubts = tuple(Doubt(order.ADVICE, doubt.is_obstacle) for doubt in datum.doubts)
    return dataclasses.replace(datum, doubts=doubts, is_ordered=True)
