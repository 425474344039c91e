"""The replicas of all sources, gathered by what they estimate and cleared of what cannot count."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.notes import Notes
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.statistics import means, order, ratios
from qcd1.crosscheck.statistics.datum import WHOLE_HISTORY, Datum
from qcd1.crosscheck.statistics.replicas import SHORTEST, Replica
from qcd1.model import InputError
from qcd1.presenting.display import counted

_SLOW = 5
"""Above this τ_int, in rows, the order of the rows may be the cause."""
_REPEATED = (
    "values repeat far apart, as after resampling, so the copies of a configuration count as one "
    "sample in the errors"
)


class Point(NamedTuple):
    """What all observables of one run share."""

    parameters: tuple[tuple[str, str], ...]
    step: float | None


class Estimand(NamedTuple):
    """What is estimated. `copy` tells apart observables of one file that are not replicas."""

    point: Point
    quantity: str
    imag: bool
    copy: int = 0

    @classmethod
    def of(
        cls, parameters: Parameters, step: float | None, quantity: str, imag: bool = False
    ) -> "Estimand":
        """Return that of a quantity at some parameters, in whatever order they were stated."""
        return cls(Point(tuple(sorted(parameters.items())), step), quantity, imag)


class PooledReplica(NamedTuple):
    """A replica, what it estimates, and the place that an estimate from it alone would have."""

    estimand: Estimand
    replica: Replica
    place: str = WHOLE_HISTORY


@dataclass
class Pool:
    """The estimates from the replicas of all sources."""

    data: list[Datum] = field(default_factory=list)
    mean_phases: dict[Point, Datum] = field(default_factory=dict)
    """|⟨w⟩|/⟨|w|⟩ at each point that has weights."""
    notes: Notes = field(default_factory=Notes)


def pooled(all_replicas: list[PooledReplica]) -> Pool:
    """Make one estimate from all replicas of an observable at equal parameters."""
    replicas: dict[Estimand, list[Replica]] = defaultdict(list)
    places: dict[Estimand, str] = {}
    for estimand, replica, place in all_replicas:
        replicas[estimand].append(replica)
        if places.setdefault(estimand, place) != place:
            places[estimand] = WHOLE_HISTORY

    estimator = _Estimator()
    estimates = {
        estimand: estimator.estimates(estimand, places[estimand], replicas[estimand])
        for estimand in replicas
    }
    pool = estimator.pool
    ordered_points = _ordered_points(estimates, replicas)
    for estimand, data in estimates.items():
        if estimand.point in ordered_points:
            data = [_blaming_the_order(datum) for datum in data]
        pool.data += data
    if ordered_points:
        pool.notes.warnings.append(order.ADVICE)
    if any(datum.widening > 1 for datum in pool.data):
        pool.notes.warnings.append(_REPEATED)
    return pool


class _Estimator:
    """Estimates one observable after another, and notes what it cannot count."""

    def __init__(self) -> None:
        self.pool = Pool()
        self.notes = self.pool.notes

    def estimates(self, estimand: Estimand, place: str, replicas: list[Replica]) -> list[Datum]:
        """Return the real and any imaginary part of a mean, or nothing if it is lost."""
        point, quantity, imag, _ = estimand
        blank = Datum(
            place, dict(point.parameters), quantity, imag, Decimal(0), None, step=point.step
        )
        replicas = self._without_twins(self._without_masked(blank.name, replicas))
        if not replicas:
            self.notes.lost += 1
            self.notes.lost_names.append(blank.name)
            return []
        if reason := self._why_not_finite(blank.name, replicas):
            self.notes.add_non_finite(blank.name, reason)
            return []
        with np.errstate(all="ignore"):
            replicas = ratios.on_one_scale(replicas)
            ratio = ratios.linearised(replicas)
            self._add_mean_phase(point, blank, replicas)
            if np.isfinite(ratio.mean) and np.isfinite(ratio.deviations.sum()):
                return means.estimates(blank, ratio, replicas)
        self.notes.add_non_finite(blank.name, f"the mean of {blank.name} overflows")
        return []

    def _without_masked(self, name: str, replicas: list[Replica]) -> list[Replica]:
        kept = [_unmasked(replica) for replica in replicas]
        kept = [replica for replica in kept if len(replica.values) >= SHORTEST]
        if not kept:
            self.notes.not_checked.append(f"{name}: masked")
        elif masked := _row_count(replicas) - _row_count(kept):
            self.notes.warnings.append(
                f"the mask leaves out {counted(masked, 'row')} of {name}; a cut that depends "
                "on the values biases the mean"
            )
        return kept

    def _without_twins(self, replicas: list[Replica]) -> list[Replica]:
        """Drop a replica that is there twice, which would make the error too small."""
        # Only replicas with the same length and the same value in one row need be compared.
        similar: dict[tuple[int, str], list[Replica]] = defaultdict(list)
        kept = []
        for replica in replicas:
            start = replica.values[:100]
            candidates = similar[len(replica.values), f"{start[-1]:.5e}"]
            if twin := _twin_of(replica, candidates):
                self.notes.warnings.append(
                    f"the replica from {replica.place(0)} on repeats that from {twin.place(0)} on, "
                    "and counts once"
                )
            else:
                candidates.append(replica)
                kept.append(replica)
        return kept

    def _why_not_finite(self, name: str, replicas: list[Replica]) -> str:
        """Return where anything is NaN or infinite. Cutting such rows would bias the mean."""
        for replica in replicas:
            bad_rows = np.flatnonzero(~np.isfinite(replica.values))
            if len(bad_rows):
                return (
                    f"{name} is empty, NaN or infinite in {counted(len(bad_rows), 'row')}, from "
                    f"{replica.place(bad_rows[0])} on"
                )
        for replica in replicas:
            if replica.weights is not None and not np.isfinite(replica.weights).all():
                place = replica.place(int(np.isfinite(replica.weights).argmin()))
                if not self.notes.obstacles:  # no value has run away, so the file is at fault
                    raise InputError(f"{place}: the weight is empty or not finite; correct it")
                return f"the weight of {name} is not finite from {place} on"
        return ""

    def _add_mean_phase(self, point: Point, blank: Datum, replicas: list[Replica]) -> None:
        weights = [replica.weights for replica in replicas if replica.weights is not None]
        are_weighted = len(weights) == len(replicas) and blank.quantity != "phase_pq"
        if are_weighted and point not in self.pool.mean_phases:
            value, error = map(Decimal, ratios.mean_phase(weights))
            self.pool.mean_phases[point] = dataclasses.replace(blank, value=value, error=error)


def _row_count(replicas: list[Replica]) -> int:
    return sum(len(replica.values) for replica in replicas)


def _unmasked(replica: Replica) -> Replica:
    """Return a replica of plain arrays, without the rows whose value or weight is masked."""
    values, weights = replica.values, replica.weights
    mask = np.ma.getmask(values)
    if weights is not None:
        mask = mask | np.ma.getmask(weights)
    rows = ~mask if mask.any() else slice(None)  # a slice copies nothing
    if weights is not None:
        weights = np.ma.getdata(weights)[rows]
    values = np.ma.getdata(values)[rows]
    return replica._replace(values=values, weights=weights, rows=replica.rows[rows])


def _twin_of(replica: Replica, candidates: list[Replica]) -> Replica | None:
    if len(np.unique(replica.values[:100])) <= 3:  # signs, say, may be equal by chance
        return None
    for candidate in candidates:
        if np.allclose(candidate.values, replica.values, rtol=1e-12, atol=0):
            return candidate
    return None


def _ordered_points(
    estimates: dict[Estimand, list[Datum]], replicas: dict[Estimand, list[Replica]]
) -> set[Point]:
    """Return the points whose rows seem autocorrelated because they are in a smooth order."""
    slow = set()
    for estimand, data in estimates.items():
        if any(datum.doubts or (datum.tau_int or 0) > _SLOW for datum in data):
            slow.add(estimand.point)
    ordered: set[Point] = set()
    for estimand, data in estimates.items():
        if data and estimand.point in slow - ordered and _is_ordered(replicas[estimand][0]):
            ordered.add(estimand.point)
    return ordered


def _is_ordered(replica: Replica) -> bool:
    """Whether the values are ordered, or the weighted deviations, from which the error comes."""
    replica = _unmasked(replica)
    with np.errstate(all="ignore"):
        series = [replica.values]
        if replica.weights is not None and replica.weights.any():
            weights = replica.weights / abs(replica.weights).max()
            mean = weights @ replica.values / weights.sum()
            series.append(weights * (replica.values - mean))
        return any(order.is_ordered(one.real) or order.is_ordered(one.imag) for one in series)


def _blaming_the_order(datum: Datum) -> Datum:
    """Return a datum whose doubts about the length of the run name the order instead."""
    doubts = tuple(
        doubt._replace(text=order.ADVICE) if doubt.asks_for_more_rows else doubt
        for doubt in datum.doubts
    )
    return dataclasses.replace(datum, doubts=doubts, is_ordered=True)
