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
        could_be_steps = content.could_be_errors and not content.is_whole  # unlike a counter
        is_a_step = could_be_steps and sounds_like_step_size(meanings.names[k])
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

    The rows of such runs take turns, or come in a few blocks: one for each step size, or else
    with one length for each.

    >>> [adapts(np.array(steps)) for steps in ([1, 3, 2, 2] * 9, [1] * 9 + [2] * 9, [1, 2] * 9)]
    [True, False, False]
    """
    steps = steps[np.isfinite(steps)]
    changes = np.flatnonzero(steps[1:] != steps[:-1]) + 1
    block_lengths = np.diff(changes, prepend=0, append=len(steps))
    runs = len(np.unique(steps))
    if len(changes) <= min(MOST_STEPS, len(steps) // SHORTEST):
        # The burn-in shortens the first block, and the last run may have been cut off.
        are_regular = len(set(block_lengths[1:-1].tolist())) <= runs
        return bool(len(block_lengths) > runs and not are_regular)
    take_turns = runs <= len(steps) // SHORTEST and (steps[runs:] == steps[:-runs]).all()
    return not take_turns
