"""Trying a method on the problems of the suite."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.families.registry import family_of, target_of
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.report import Validation
from qcd1.crosscheck.judging.validate import validate
from qcd1.crosscheck.selfcheck.simulations import SEVERE_SIGN_PROBLEM
from qcd1.crosscheck.statistics import order
from qcd1.crosscheck.statistics.ratios import NOISY_WEIGHT
from qcd1.crosscheck.testbed.problems import Problem, suite
from qcd1.crosscheck.testbed.scorecard import Score, Scorecard
from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.numeric.sampling.doubts import has_noisy_reweighting_factor
from qcd1.numeric.sampling.results import Run

MethodResult: TypeAlias = Any
"""What a user's method returns; `score` lists the forms."""
Method: TypeAlias = Callable[[Problem], MethodResult]

_LARGEST_UNSEEN_BIAS = 0.5
"""A method must be able to show a bias of this share of a quantity's size."""
_MILD_PHASE = 0.5
"""A larger mean phase is no sign problem, even if its error is large."""


class _Outcome(NamedTuple):
    verdict: str
    reason: str


def score(
    method: Method,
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
    if problems is None:
        chosen = list(standard)
    elif isinstance(problems, Problem | str):
        chosen = [standard[problems]]
    else:
        chosen = [standard[problem] for problem in problems]
    if not chosen:
        raise InputError("name at least one problem")
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    rows = []
    for number, problem in enumerate(chosen, start=1):
        if progress:
            heading = f"[{number}/{len(chosen)}] {problem.name}: "
            print(heading, end="", file=sys.stderr, flush=True)
        row = _try_method(method, problem)
        rows.append(row)
        if progress:
            print(row.verdict, file=sys.stderr)
    return Scorecard(standard.version, tuple(rows))


def _try_method(method: Method, problem: Problem) -> Score:
    """Return a problem's row. No exception escapes, since the rows so far may have taken hours."""
    start = time.perf_counter()
    try:
        result = method(problem)
    except Exception as error:
        seconds = time.perf_counter() - start
        return _error_row(problem, seconds, f"{type(error).__name__}: {error}")
    seconds = time.perf_counter() - start
    try:
        return scored(problem, result, seconds)
    except InputError as error:
        # The second line of a refusal advises options of `validate`, which `score` does not have.
        cause = str(error).replace("\n", ". A method may return qcd1.validate(...) instead. ")
    except Exception as error:
        cause = repr(error)
    return _error_row(problem, seconds, f"its result cannot be judged: {cause}")


def _error_row(problem: Problem, seconds: float, hint: str) -> Score:
    return Score(problem.name, "error", problem.average_phase, seconds=seconds, hint=hint)


def scored(
    problem: Problem, result: MethodResult, seconds: float | None, mean_phase: float | None = None
) -> Score:
    """Return the row for what a method returned."""
    if result is None:
        return Score(problem.name, "skipped", problem.average_phase)
    validation = _validation(problem, result)
    outcome = _outcome(problem, result, validation)
    notes = []
    if outcome.reason:
        notes.append(outcome.reason)
    if validation.not_checked:
        notes.append(f"not checked: {validation.not_checked[0]}")
    if validation.mean_phases:
        mean_phase = validation.mean_phases[0].value
    return Score(
        name=problem.name,
        verdict=outcome.verdict,
        plain_phase=problem.average_phase,
        sharpness=validation.sharpness if outcome.verdict == "agree" else None,
        mean_phase=mean_phase,
        seconds=seconds,
        hint="; ".join(notes),
        validation=validation,
    )


def _outcome(problem: Problem, result: MethodResult, validation: Validation) -> _Outcome:
    """Return the verdict under the stricter rules of a score, and its main reason."""
    objection = _why_the_weight_is_unknown(result, validation)
    if not objection and validation.agrees:
        objection = _why_too_blunt(problem, validation)
    verdict = "inconclusive" if objection else validation.verdict
    if verdict == "inconclusive" and validation.is_ordered:
        return _Outcome(verdict, order.ADVICE)
    return _Outcome(verdict, objection or _main_reason(validation))


def _why_the_weight_is_unknown(result: MethodResult, validation: Validation) -> str:
    """Return why the mean weight is not known to 10 %, if it is not."""
    if isinstance(result, Run):
        return SEVERE_SIGN_PROBLEM if has_noisy_reweighting_factor(result.doubts) else ""
    for phase in validation.mean_phases:
        if phase.error > NOISY_WEIGHT * phase.value:
            if phase.value < _MILD_PHASE:
                return SEVERE_SIGN_PROBLEM
            return "the mean phase is not known to 10 %; run longer"
    return ""


def _why_too_blunt(problem: Problem, validation: Validation) -> str:
    """Return which parts of the problem's quantities are missing or have large errors, if any."""
    exact_values = {
        name: complex(reference(name, problem.model, digits=5)) for name in problem.quantities
    }
    # A quantity that vanishes, or nearly so, is measured against the largest, or against 1.
    least_size = min(1, max(map(abs, exact_values.values())))
    untested = []
    for name, exact in exact_values.items():
        bias = _LARGEST_UNSEEN_BIAS * max(abs(exact), least_size)
        if not _would_show(bias, validation, name, imag=False):
            untested.append(name)
        if exact.imag and not _would_show(bias, validation, name, imag=True):
            untested.append(f"Im {name}")
    if not untested:
        return ""
    return f"no estimate is sharp enough to test {', '.join(untested)}"


def _would_show(bias: float, validation: Validation, quantity: str, imag: bool) -> bool:
    """Whether some row would show a bias in one part of a quantity."""
    return any(
        verdicts.seen_bias(row, len(validation.rows), validation.false_alarm) < bias
        for row in validation.rows
        if row.quantity == quantity and row.imag == imag
    )


def _main_reason(validation: Validation) -> str:
    """Return the one line that best explains a verdict; nothing for a plain "agree"."""
    if validation.hints:
        return validation.hints[0]
    if validation.verdict == "inconclusive":
        return validation.reasons[0]
    if validation.agrees:
        return ""
    if validation.rows[0].error is None:
        return f"{validation.worst}, and without an error it counts as exact"
    return validation.worst


def _validation(problem: Problem, result: MethodResult) -> Validation:
    """Return the verdict on a result, which must be about the problem's own model."""
    if isinstance(result, Validation):
        validation = result
    elif isinstance(result, Run):
        validation = validate(result)
    else:
        validation = _validated_data(problem, result)
    for row in validation.rows:
        if not _is_same_theory(row.model, problem.model):
            raise InputError(f"it is about {row.model}, not about {problem.model}")
    if validation.conventions.phase_quenched:
        raise InputError(f"it is about the phase-quenched theory, not about {problem.model}")
    return validation


def _is_same_theory(first: Model, second: Model) -> bool:
    """Whether two models have one weight, in whatever form their parameters were given."""
    if first.site.weight != second.site.weight or first.ns != second.ns:
        return False
    # One link has its gauge term in its weight.
    return first.ns is None or (first.quarks == second.quarks and first.beta == second.beta)


def validated(problem: Problem, data: MethodResult, is_history: bool = False) -> Validation:
    """Return the verdict on some data. Naming the group keeps hints from suggesting another."""
    model = problem.model
    return validate(data, model, nc=model.nc, group=model.group, chain=is_history)


def _validated_data(problem: Problem, result: MethodResult) -> Validation:
    """Return the verdict on a data frame, a dictionary, or a bare array of configurations."""
    if hasattr(result, "columns"):
        # Estimates need at most a row for each part of each quantity.
        is_history = len(result) > 2 * len(problem.quantities)
        return validated(problem, result, is_history)
    if isinstance(result, Mapping):
        data = _with_errors_apart(result)
        is_history = any(_is_series(entry) for entry in data.values())
        return validated(problem, data, is_history)
    shape = getattr(result, "shape", None)
    if shape is None:
        raise InputError(f"return a dictionary or an array, not {type(result).__name__}")
    form = _form_of(problem, tuple(shape))
    return validated(problem, {form: result}, is_history=True)


def _with_errors_apart(result: Mapping[str, object]) -> dict[str, object]:
    """Return a dictionary in which each pair of a value and its error has become two entries."""
    data = {}
    for name, entry in result.items():
        if isinstance(entry, tuple | list) and len(entry) == 2 and np.ndim(entry[0]) == 0:
            data[name], data[f"{name}_err"] = entry
        else:
            data[name] = entry
    return data


def _is_series(entry: object) -> bool:
    """Whether an entry is a list, or an array of any library with more than one number."""
    return isinstance(entry, list) or math.prod(getattr(entry, "shape", ())) > 1


def _form_of(problem: Problem, shape: tuple[int, ...]) -> str:
    """Return the form of the configurations in a bare array: the usual one, unless another fits."""
    usual_form, *other_forms = family_of(problem.model).configuration_axes
    for form in other_forms:
        shape_of_one = target_of(problem.model, form).shape
        axes = len(shape_of_one)
        if len(shape) > axes and shape[-axes:] == shape_of_one:
            return form
    return usual_form
