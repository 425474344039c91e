"""A step size that adapts along a replica. Each row then stands for a time, which is its weight."""

from collections.abc import Iterator

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS, EXTRAPOLATE, RefusalError, Remedy
from qcd1.crosscheck.reading.building.grouping import Grouping
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.naming.weight_columns import sounds_like_step_size
from qcd1.crosscheck.reading.notes import MOST_STEPS
from qcd1.crosscheck.reading.vocabulary import WEIGHTS
from qcd1.crosscheck.statistics.replicas import SHORTEST
from qcd1.model import InputError
from qcd1.presenting.arrays import Array


def require_fixed_steps(grouping: Grouping, burn_in: int) -> None:
    """Refuse to extrapolate in a step size that adapts."""
    for k in grouping.meanings.find("step"):
        if _varies_within_a_replica(grouping, k, burn_in):
            raise InputError(
                f"{_cause(grouping.meanings, k)}\nName it as the weight with {COLUMNS}, and give "
                f"{EXTRAPOLATE} a number that is fixed in each run."
            )


def questions_about_steps(grouping: Grouping, burn_in: int) -> Iterator[RefusalError]:
    """Ask about each unused step size that adapts."""
    meanings = grouping.meanings
    for k in meanings.find("unknown"):
        content = meanings.contents[k]
        is_a_step = sounds_like_step_size(meanings.names[k]) and content.could_be_errors
        if not (is_a_step and _varies_within_a_replica(grouping, k, burn_in)):
            continue
        cause, key = _cause(meanings, k), meanings.key(k)
        as_weight = Remedy("If each row stands for its own step", {"columns": ((key, "weight"),)})
        as_nothing = Remedy(
            "If the rows were taken at equal times, or after an accept step",
            {"columns": ((key, "_"),)},
        )
        if meanings.find(*WEIGHTS):
            yield RefusalError(f"{cause}; multiply it into the weight", [as_nothing])
        else:
            yield RefusalError(cause, [as_weight, as_nothing], f"name it with {COLUMNS}")


def _cause(meanings: Meanings, k: int) -> str:
    return f"the step size {meanings.title(k)} varies within a replica, which makes it a weight"


def _varies_within_a_replica(grouping: Grouping, k: int, burn_in: int) -> bool:
    try:
        steps = np.ma.getdata(grouping.numbers(k))
    except InputError:  # some cell is no number, so these are no step sizes
        return False
    return any(adapts(steps[rows][burn_in:]) for rows in grouping.runs())


def adapts(steps: Array) -> bool:
    """Whether step sizes change from row to row, and are not those of several runs.

    The rows of such runs come in a few blocks, or else take turns.

    >>> [adapts(np.array(steps)) for steps in ([1, 3, 2, 2] * 9, [1] * 9 + [2] * 9, [1, 2] * 9)]
    [True, False, False]
    """
    steps = steps[np.isfinite(steps)]
    changes = np.count_nonzero(steps[1:] != steps[:-1])
    if changes <= min(MOST_STEPS, len(steps) // SHORTEST):
        return False
    runs = len(np.unique(steps))
    take_turns = runs <= len(steps) // SHORTEST and (steps[runs:] == steps[:-runs]).all()
    return not take_turns
