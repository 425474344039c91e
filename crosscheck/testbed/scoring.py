"""Trying a method on the problems of the suite."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.families.registry import family_of, target_of
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.report import Validation
from qcd1.crosscheck.judging.validate import validate
from qcd1.crosscheck.statistics import order
from qcd1.crosscheck.statistics.ratios import NOISY_WEIGHT
from qcd1.crosscheck.testbed.problems import Problem, suite
from qcd1.crosscheck.testbed.scorecard import Score, Scorecard
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.numeric.sampling.doubts import has_noisy_reweighting_factor
from qcd1.numeric.sampling.results import Run

_BLUNT = 0.5
"""A method must be able to show a bias of this share of a quantity's size."""
_MILD_PHASE = 0.5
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
    validation = _validation(problem, result)
    verdict, hint = _outcome(problem, result, validation)
    notes = [hint] if hint else []
    if validation.not_checked:
        notes.append(f"not checked: {validation.not_checked[0]}")
    if validation.mean_phases:
        mean_phase = validation.mean_phases[0].value
    return Score(
        problem.name,
        verdict,
        problem.average_phase,
        validation.sharpness if verdict == "agree" else None,
        mean_phase,
        seconds,
        "; ".join(notes),
        validation,
    )


def _outcome(problem: Problem, result: Any, validation: Validation) -> tuple[str, str]:
    """Return the verdict under the stricter rules of a score, and its main reason."""
    reason = _why_the_weight_is_unknown(result, validation)
    if not reason and validation.agrees and (untested := _untested(problem, validation)):
        reason = f"no estimate is sharp enough to test {', '.join(untested)}"
    if not reason and validation.verdict != "inconclusive":
        return validation.verdict, _main_reason(validation)
    if validation.is_ordered:
        return "inconclusive", order.ADVICE
    return "inconclusive", reason or _main_reason(validation)


def _why_the_weight_is_unknown(result: Any, validation: Validation) -> str:
    """Return why the mean weight is not known to 10 %, if it is not."""
    if isinstance(result, Run):
        return _DROWNED if has_noisy_reweighting_factor(result.doubts) else ""
    for phase in validation.mean_phases:
        if phase.error > NOISY_WEIGHT * phase.value:
            is_severe = phase.value < _MILD_PHASE
            return _DROWNED if is_severe else "the mean phase is not known to 10 %; run longer"
    return ""


def _main_reason(validation: Validation) -> str:
    """Return the one line that best explains a verdict; nothing for a plain "agree"."""
    if validation.hints:
        return validation.hints[-1]
    if validation.verdict == "inconclusive":
        return validation.reasons[0]
    if validation.agrees:
        return ""
    if validation.rows[0].error is None:
        return f"{validation.worst}, and without an error it counts as exact"
    return validation.worst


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
        shape = getattr(result, "shape", None)
        if shape is None:
            raise InputError(f"return a dictionary or an array, not {type(result).__name__}")
        return {_form_of(problem, tuple(shape)): result}, True
    data = {}
    for name, entry in result.items():
        if isinstance(entry, tuple | list) and len(entry) == 2 and not np.ndim(entry[0]):
            data[name], data[f"{name}_err"] = entry
        else:
            data[name] = entry
    return data, any(
        isinstance(x, list) or np.prod(getattr(x, "shape", ())) > 1 for x in data.values()
    )


def _form_of(problem: Problem, shape: tuple[int, ...]) -> str:
    """Return the form of the configurations in a bare array: the usual one, unless another fits."""
    usual, *others = family_of(problem.model).configuration_axes
    for form in others:
        one = target_of(problem.model, form).shape
        if len(shape) > len(one) and shape[-len(one) :] == one:
            return form
    return usual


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
