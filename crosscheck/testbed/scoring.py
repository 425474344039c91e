"""Trying a method on the problems of the suite."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from qcd1.crosscheck.exact_values import reference
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.reading.building.pool import NOISY_WEIGHT
from qcd1.crosscheck.testbed.problems import Problem, suite
from qcd1.crosscheck.testbed.scorecard import Score, Scorecard
from qcd1.crosscheck.validating import validate
from qcd1.crosscheck.validation import Validation
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.numeric.doubts import has_noisy_reweighting_factor
from qcd1.numeric.results import Run

_BLUNT = 0.5
"""A method must be able to show a bias of this share of a quantity's size."""
_DROWNED = "the sign problem is too severe for this many samples"


def score(
    method: Callable[[Problem], Any],
    problems: Iterable[Problem | str] | Problem | None = None,
    *,
    progress: bool | None = None,
) -> Scorecard:
    """Try a method on the problems of the `suite`, and judge what it returns.

    If the method raises an exception, that is recorded, and the other problems go on.

    Parameters
    ----------
    method : callable
        It takes a `Problem`. It may return configurations, as an array or as a history such as
        ``{"angles": x, "log_weight": w}``; estimates, such as ``{"density": (value, error)}``; a
        run of `simulate`; a `Validation` of its own; or None to skip the problem.
    problems : iterable of Problem or str, optional
        The problems to try; by default all.
    progress : bool, optional
        Write each verdict to standard error. The default does so on a terminal and in a notebook.

    Returns
    -------
    Scorecard
        A verdict for each problem.

    Examples
    --------
    >>> import qcd1
    >>> def cheat(problem):
    ...     return {q: complex(qcd1.value(q, problem.model)) for q in problem.quantities}
    >>> qcd1.score(cheat, ["u2", "su3-mild"]).summary
    '2 agree'
    """
    if not callable(method):
        raise InputError(f"a method is a function of a problem, not {shown(method)}")
    standard = suite()
    wanted = [problems] if isinstance(problems, Problem | str) else problems
    chosen = list(standard if wanted is None else (standard[own] for own in wanted))
    if not chosen:
        raise InputError("name at least one problem")
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    rows = []
    for k, problem in enumerate(chosen, 1):
        if progress:
            print(f"[{k}/{len(chosen)}] {problem.name}: ", end="", file=sys.stderr, flush=True)
        rows.append(_tried(method, problem))
        if progress:
            print(rows[-1].verdict, file=sys.stderr)
    return Scorecard(standard.version, tuple(rows))


def _tried(method: Callable[[Problem], Any], problem: Problem) -> Score:
    start = time.perf_counter()
    try:
        result = method(problem)
    except Exception as error:
        seconds, hint = time.perf_counter() - start, f"{type(error).__name__}: {error}"
        return Score(problem.name, "error", problem.average_phase, seconds=seconds, hint=hint)
    seconds = time.perf_counter() - start
    try:
        return scored(problem, result, seconds)
    except Exception as error:  # the rows so far may have taken hours
        cause = str(error).partition("\n")[0] if isinstance(error, InputError) else repr(error)
        hint = f"its result cannot be judged: {cause}"
        return Score(problem.name, "error", problem.average_phase, seconds=seconds, hint=hint)


def scored(
    problem: Problem, result: Any, seconds: float | None, mean_phase: float | None = None
) -> Score:
    """Return the row for what a method returned."""
    if result is None:
        return Score(problem.name, "skipped", problem.average_phase)
    found = _validation(problem, result)
    is_drowned = any(phase.error > NOISY_WEIGHT * phase.value for phase in found.mean_phases)
    if isinstance(result, Run):
        is_drowned = has_noisy_reweighting_factor(result.doubts)
    verdict, hint = found.verdict, next(iter((*found.hints[::-1], *found.reasons)), "")
    if is_drowned:
        verdict, hint = "inconclusive", _DROWNED
    elif found.agrees and (untested := _untested(problem, found)):
        verdict, hint = "inconclusive", f"no estimate is sharp enough to test {', '.join(untested)}"
    elif verdict == "disagree" and not found.hints:
        hint = found.summary.removeprefix("disagree: ")
        if found.rows[0].error is None:
            hint += ", and without an error it counts as exact"
    if found.not_checked:
        hint = "; ".join(filter(None, [hint, f"not checked: {found.not_checked[0]}"]))
    return Score(
        problem.name,
        verdict,
        problem.average_phase,
        found.sharpness if verdict == "agree" else None,
        found.mean_phases[0].value if found.mean_phases else mean_phase,
        seconds,
        hint,
        found,
    )


def _validation(problem: Problem, result: Any) -> Validation:
    """Return the verdict on a result, which must be about the problem's own model."""
    if isinstance(result, Validation):
        found = result
    elif isinstance(result, Run):
        found = validate(result)
    else:
        found = validated(problem, *_as_data(problem, result))
    other = [row.model for row in found.rows if row.model.weight != problem.model.weight]
    if other or found.conventions.phase_quenched:
        about = other[0] if other else "the phase-quenched theory"
        raise InputError(f"it is about {about}, not about {problem.model}")
    return found


def validated(problem: Problem, data: Any, is_history: bool = False) -> Validation:
    """Return the verdict on some data. Naming the group keeps hints from suggesting another."""
    model = problem.model
    return validate(data, model, nc=model.nc, group=model.group, chain=is_history)


def _as_data(problem: Problem, result: Any) -> tuple[Any, bool]:
    """Return a result as `validate` takes it, and whether it is a history."""
    if hasattr(result, "columns"):
        return result, len(result) > 2 * len(problem.quantities)
    if not isinstance(result, Mapping):
        nc, shape = problem.model.nc, getattr(result, "shape", None)
        if shape is None:
            raise InputError(f"return a dictionary or an array, not {type(result).__name__}")
        are_links = len(shape) > 2 and tuple(shape[-2:]) == (nc, nc)
        return {"links" if are_links else "angles": result}, True
    data = {}
    for name, entry in result.items():
        if isinstance(entry, tuple | list) and len(entry) == 2 and not np.ndim(entry[0]):
            data[name], data[f"{name}_err"] = entry
        else:
            data[name] = entry
    return data, any(
        isinstance(x, list) or np.prod(getattr(x, "shape", ())) > 1 for x in data.values()
    )


def _untested(problem: Problem, found: Validation) -> list[str]:
    """Return the parts of the problem's quantities that are missing, or whose errors are large."""
    exacts = {name: complex(reference(name, problem.model, 5)) for name in problem.quantities}
    least_size, untested = min(1, max(map(abs, exacts.values()))), []
    for name, exact in exacts.items():
        for imag in (False, True) if exact.imag else (False,):
            rows = [row for row in found.rows if (row.quantity, row.imag) == (name, imag)]
            seen = (verdicts.seen_bias(row, len(found.rows), found.false_alarm) for row in rows)
            if not any(bias < _BLUNT * max(abs(exact), least_size) for bias in seen):
                untested.append(f"Im {name}" if imag else name)
    return untested
