"""Observables of pyerrors, which bring their deviations along."""

import dataclasses
import math
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.building.pool import Estimand, PooledReplica
from qcd1.crosscheck.reading.notes import Notes
from qcd1.crosscheck.reading.values import Measured
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.gamma import gamma_error
from qcd1.crosscheck.statistics.replicas import Replica


class Observables(NamedTuple):
    """The `replicas` of the observables from a single ensemble, and the `data` of all others."""

    replicas: list[PooledReplica]
    data: list[Datum]
    notes: Notes


def unpacked(observables: list[tuple[Datum, Measured]], prefix: str) -> Observables:
    """Unpack those of one source. Only one from a single ensemble can join other files'."""
    replicas, data, notes = [], [], Notes()
    copies: Counter[Estimand] = Counter()
    for blank, measured in observables:
        if len(measured.ensembles) > 1 or measured.error is not None:
            if datum := _from_several_ensembles(blank, measured):
                data.append(datum)
            else:
                notes.add_non_finite(blank.name, f"{blank.name} is not finite in {blank.place}")
            continue
        first = Estimand.of(blank.parameters, blank.step, blank.quantity, blank.imag)
        estimand = first._replace(copy=copies[first])
        copies[first] += 1
        for number, deviations in enumerate(measured.ensembles[0], 1):
            values = float(measured.value) + deviations
            rows = np.arange(1, len(values) + 1)
            replica = Replica(values, None, rows, f"{prefix}replica {number}, row")
            replicas.append(PooledReplica(estimand, replica, blank.place))
    return Observables(replicas, data, notes)


def _from_several_ensembles(blank: Datum, measured: Measured) -> Datum | None:
    """Add up the errors of independent ensembles. Return None if the sum is not finite."""
    errors = [gamma_error(replicas) for replicas in measured.ensembles]
    total = math.hypot(float(measured.error or 0), *(part.error for part in errors))
    if not math.isfinite(total):
        return None
    inverse_dof = 0.0
    if total:  # by the rule of Welch and Satterthwaite
        inverse_dof = sum((part.error / total) ** 4 / part.dof for part in errors)
    return dataclasses.replace(
        blank,
        value=measured.value,
        error=Decimal(total),
        dof=1 / inverse_dof if inverse_dof else math.inf,
        tau_int=max(part.tau_int for part in errors),
    )
