"""Whether a user's configurations obey the Schwinger–Dyson identities of the model's action."""

from collections import defaultdict
from typing import NamedTuple

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.validator import Validator
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.extrapolation import extrapolate
from qcd1.model import InputError
from qcd1.model.quantities import is_quantity

_BLUNT = 1
"""The terms of an identity are of this order, so a larger error tests nothing."""
_NOISE = 1e-12
"""What rounding leaves of a part that vanishes on every configuration."""


class Identities(NamedTuple):
    """Whether the identities `hold`, and the largest `pull` among them, with its `name`.

    They neither hold nor fail, which is None, if their errors are too large, or if only one that
    is in doubt is exceeded.
    `error` is that of the sharpest identity.
    """

    hold: bool | None
    pull: float
    name: str
    error: float

    def __str__(self) -> str:
        outcome = {
            True: "hold within their errors",
            False: "fail",
            None: "have no trustworthy errors",
        }[self.hold]
        return (
            f"The Schwinger-Dyson identities {outcome}; the largest pull is "
            f"{verdicts.pull_text(self.pull)} ({self.name})"
        )

    def hints(self, deviation: float, replicas_differ: bool = False) -> list[str]:
        """Return what follows for a code whose values are wrong by up to a `deviation`.

        Identities that hold are no proof that a run is stationary, so no hint claims that.
        """
        if self.hold is False:
            return [
                "The Schwinger-Dyson identities fail. The code samples another action, is not "
                "thermalised or takes too large a step, or else boundary terms are at work"
            ]
        if self.hold and replicas_differ:
            return [
                "The Schwinger-Dyson identities hold, but the replicas have not reached one "
                "distribution. They are not thermalised, or each is confined to its own region"
            ]
        if self.hold and 0 < deviation < self.error:
            return [
                "The Schwinger-Dyson identities hold, but they are too noisy to show so small a "
                "bias, and say nothing about its cause"
            ]
        if self.hold and deviation:
            return [
                "The Schwinger-Dyson identities hold, so nothing points to another action. The run "
                "is either not thermalised, or has reached a wrong solution (see "
                "arXiv:2508.14512). A much longer burn-in tells which"
            ]
        return []


def identities(validator: Validator) -> Identities | None:
    """Test the identities, at zero step size if the values are extrapolated."""
    options = validator.options
    try:
        dataset = validator.with_options(identities=True, mean_phase=False).read()
    except InputError:
        return None
    # Other tables of the source may hold observables of their own.
    data = [datum for datum in dataset.data if not is_quantity(datum.quantity)]
    if options.extrapolate:
        data = extrapolate(data, options.extrapolate, options.order, 1, options.false_alarm).data
    if not data:
        return None

    errors: dict[str, float] = defaultdict(float)
    for datum in data:  # that of an identity is the larger of those of its two parts
        errors[datum.quantity] = max(errors[datum.quantity], float(datum.error or 0))
    sharpest = min(errors.values())
    failing = [datum for datum in data if _chance(datum) < options.false_alarm / len(data)]
    hold: bool | None = True
    if any(not (datum.doubts or datum.misfit) for datum in failing):
        hold = False
    elif failing or dataset.notes.lost or sharpest > _BLUNT:
        hold = None
    worst = min(data, key=lambda datum: (_chance(datum), -abs(_pull(datum))))
    name = f"Im, {worst.quantity}" if worst.imag else worst.quantity
    return Identities(hold, _pull(worst), name, sharpest)


def _pull(datum: Datum) -> float:
    return float(datum.value) / (float(datum.error or 0) + _NOISE)


def _chance(datum: Datum) -> float:
    return verdicts.p_value(_pull(datum), datum.dof)
