"""The mean of one observable over its replicas, with its error and the reasons to distrust that."""

import dataclasses
import math
from decimal import Decimal

import numpy as np

from qcd1.crosscheck.statistics import diagnostics
from qcd1.crosscheck.statistics.datum import ROUNDING, Datum, Doubt
from qcd1.crosscheck.statistics.gamma import Error, gamma_error
from qcd1.crosscheck.statistics.ratios import DROWNED_WEIGHT, NOISY_WEIGHT, Ratio
from qcd1.crosscheck.statistics.repeats import Repeats, find_repeats, with_repeats
from qcd1.crosscheck.statistics.replicas import Replica, joined_values, split_like
from qcd1.crosscheck.statistics.thinning import thinned
from qcd1.model.options import Option
from qcd1.model.quantities import SIGNS
from qcd1.model.tables.quantities import names_where
from qcd1.numeric.sampling.ratios import part_error
from qcd1.presenting.arrays import Array

_ENOUGH_TAU = 100
_BOUNDED = names_where(lambda entry: entry.is_simulated and entry.reach == "one")
"""Their rare low values are no runaways."""
_MOST_PLACES = 5


def estimates(blank: Datum, ratio: Ratio, replicas: list[Replica]) -> list[Datum]:
    """Return the real part of a mean, and any imaginary part. `blank` says what is estimated."""
    blank = dataclasses.replace(blank, term_size=ratio.term_size)
    if ratio.weight_error > NOISY_WEIGHT:
        is_drowned = ratio.weight_error > DROWNED_WEIGHT
        text = "the mean weight is not well above its error; run longer"
        doubt = Doubt(text, is_obstacle=is_drowned, asks_for_more_rows=True)
        blank = dataclasses.replace(blank, doubts=(doubt,), is_drowned=is_drowned)
    repeats = find_repeats(joined_values(replicas))
    if not np.iscomplexobj(ratio.deviations):
        return [_part(blank, ratio.mean.real, ratio.deviations, replicas, repeats)]

    real = _part(blank, ratio.mean.real, ratio.deviations.real.copy(), replicas, repeats)
    blank = dataclasses.replace(blank, imag=True)
    imag = _part(blank, ratio.mean.imag, ratio.deviations.imag.copy(), replicas, repeats)
    parts = []
    for part, other in (real, imag), (imag, real):
        error = part_error(float(part.error or 0), float(other.error or 0), ratio.phase_error)
        parts.append(dataclasses.replace(part, error=Decimal(error)))
    return parts


def _part(
    blank: Datum, value: float, deviations: Array, replicas: list[Replica], repeats: Repeats | None
) -> Datum:
    """Return one part of a mean. Its `deviations` are rescaled in place, to spare the memory."""
    size = float(max(deviations.max(), -deviations.min()))
    unit = replicas[0].unit
    lengths = [len(replica.values) for replica in replicas]
    datum = dataclasses.replace(
        blank,
        value=Decimal(float(value)),
        error=Decimal(0),
        unit=unit if size <= unit else Decimal(0),  # scatter averages the rounding out
        tau_int=0.5,
        trace=thinned(deviations, lengths, float(value)),
    )
    noise = ROUNDING * blank.term_size
    if size > noise:
        deviations /= size  # so that no square overflows or underflows
        step = max(float(unit), noise, 1e-150 * size) / size
        datum, error = _with_error(datum, deviations, size, replicas, repeats)
        is_noise = size < 1e-14 and abs(value) < 1e-14
        if not is_noise and (datum.quantity not in _BOUNDED or size > 10):
            datum = _with_diagnosis(datum, error, deviations, step, replicas)
    if datum.quantity in SIGNS and not datum.imag:  # negative weights may be too rare to be met
        widened = math.hypot(datum.error or 0, 2 / len(deviations))
        datum = dataclasses.replace(datum, error=Decimal(widened))
    return datum


def _with_error(
    datum: Datum, deviations: Array, size: float, replicas: list[Replica], repeats: Repeats | None
) -> tuple[Datum, Error]:
    """Add the error of `deviations` in units of `size`. Also return its part along the chain."""
    pieces = split_like(deviations, replicas)
    along_the_chain = diagnostics.with_scatter(gamma_error(pieces), pieces)
    error = along_the_chain
    if repeats is not None:
        error = with_repeats(along_the_chain, deviations, repeats)
    doubts = datum.doubts
    if _is_too_short(len(deviations), error):
        text = (
            f"the chain of {datum.quantity} is too short ({len(deviations):,} rows, tau_int = "
            f"{error.tau_int:.2g}); its error is not trustworthy"
        )
        doubts += (Doubt(text, asks_for_more_rows=True),)
    datum = dataclasses.replace(
        datum,
        error=Decimal(error.error * size),
        dof=error.dof,
        tau_int=error.tau_int,
        skew=diagnostics.skewness(pieces, along_the_chain.tau_int),
        doubts=doubts,
        widening=error.error / along_the_chain.error if along_the_chain.error else 1.0,
    )
    return datum, along_the_chain


def _with_diagnosis(
    datum: Datum, error: Error, deviations: Array, step: float, replicas: list[Replica]
) -> Datum:
    """Add any obstacle, and the comparison of the replicas. `step` is the deviations' rounding."""
    if obstacle := _obstacle(datum.name, error, deviations, step, replicas):
        datum = dataclasses.replace(datum, doubts=(*datum.doubts, Doubt(obstacle, True)))
    if contradiction := diagnostics.contradiction(split_like(deviations, replicas), step):
        farthest = replicas[contradiction.farthest].place(0)
        datum = dataclasses.replace(datum, replica_p=contradiction.p_value, farthest=farthest)
    return datum


def _is_too_short(rows: int, error: Error) -> bool:
    return rows < _ENOUGH_TAU * max(error.tau_int, 1) or error.dof < 10


def _obstacle(
    name: str, error: Error, deviations: Array, step: float, replicas: list[Replica]
) -> str:
    """Return why a history cannot support "agree", if it cannot."""
    pieces = split_like(deviations, replicas)
    for piece, replica in zip(pieces, replicas, strict=True):
        if step < 0.01 and (start := diagnostics.frozen_from(piece)) is not None:
            return f"{name} is constant from {replica.place(start)} on, as if the chain were stuck"
    if excursions := diagnostics.dominating(deviations, step):
        return (
            f"a few rows make {excursions.share:.0%} of the variance of {name}, so its error "
            f"means little: {_places(excursions.spans, replicas)}"
        )
    if diagnostics.has_transient(error, pieces):
        burn_in = Option("burn_in")
        return f"the start of the history makes most of the error of {name}; cut it with {burn_in}"
    return ""


def _places(spans: list[tuple[int, int]], replicas: list[Replica]) -> str:
    """Return where some stretches stand, given their indices in all replicas together."""
    starts = np.cumsum([0, *(len(replica.values) for replica in replicas)])
    places = []
    for first, last in spans[:_MOST_PLACES]:
        index = int(np.searchsorted(starts, first, side="right")) - 1
        replica, start = replicas[index], starts[index]
        place = replica.place(first - start)
        if last > first:
            place += f" to {replica.rows[min(last - start, len(replica.rows) - 1)]}"
        places.append(place)
    if more := len(spans) - len(places):
        places[-1] += f" and {more} more"
    return ", ".join(places)
