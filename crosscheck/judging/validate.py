"""Checking a user's own simulation against the exact results."""

import inspect
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, Unpack

from qcd1.crosscheck.judging import remarks, schwinger_dyson, verdicts
from qcd1.crosscheck.judging.assessment import Assessment, assess
from qcd1.crosscheck.judging.conventions import Conventions
from qcd1.crosscheck.judging.hints import half_a_lattice, hints, named_models
from qcd1.crosscheck.judging.options import Options, checked_options
from qcd1.crosscheck.judging.pull_tests import sharpness
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.judging.report import DryRun, Validation
from qcd1.crosscheck.judging.validator import Validator
from qcd1.crosscheck.reading.advice import AS_HISTORY, COLUMNS, IGNORE_COMMENTS, RefusalError
from qcd1.crosscheck.reading.dataset import Dataset
from qcd1.crosscheck.reading.sources import Reader, Source
from qcd1.crosscheck.reading.vocabulary import ColumnNames
from qcd1.model import InputError, Model, arguments
from qcd1.model.exact import Number
from qcd1.model.options import Option, names_flags
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import ANY_POTENTIAL, ModelArguments
from qcd1.presenting.display import counted

_Arguments = ParamSpec("_Arguments")


def validate(
    source: Source,
    parameters: Model | Mapping[str, Any] | str | None = None,
    *,
    columns: ColumnNames | None = None,
    skip_lines: Number = 0,
    lines: str | None = None,
    ignore_comments: bool = False,
    chain: bool = False,
    burn_in: Number = 0,
    premultiplied: bool = False,
    mean_phase: bool = False,
    bins: Number | None = None,
    correlated: bool = False,
    extrapolate: str | None = None,
    order: Number | None = None,
    conventions: Conventions | None = None,
    tolerance: Number = 1e-8,
    false_alarm: Number = verdicts.DEFAULT_FALSE_ALARM,
    strict: bool = False,
    model: Model | str | None = None,
    **stated: Unpack[ModelArguments[ComplexNumber]],
) -> Validation:
    """Compare your own results with the exact ones.

    Parameters
    ----------
    source : path, list of paths, data frame or dict
        Your estimates with their errors, or Monte Carlo histories.
    parameters : Model, dict or str, optional
        The parameters that the data do not state. They may also be given as keywords.
    columns : str, list or dict, optional
        All names in order, or a map from some of your names or column numbers to qcd1's.
    skip_lines : int
        Skip this many lines at the start of a text.
    lines : str, optional
        Read only the lines that match this regular expression.
    ignore_comments : bool
        Take no parameters from comments or titles.
    chain : bool
        The data are histories. These may hold raw configurations, as `angles` or `links` of a
        `target`, on which qcd1 then measures the observables itself.
    burn_in : int
        Drop this many rows at the start of each replica.
    premultiplied : bool
        The observables are already multiplied by the weight.
    mean_phase : bool
        Also compare the mean phase of the weights with `phase_pq`.
    bins : int, optional
        The number of bins from which your errors were estimated.
    correlated : bool
        The rows are correlated, as when all come from one ensemble.
    extrapolate : str, optional
        The name of a step size. The limit in which it vanishes is judged.
    order : int, optional
        The degree of the polynomial in the step size; by default 1.
    conventions : Conventions, optional
        How your conventions differ from qcd1's.
    tolerance : float
        The relative tolerance for values that have no error. A hundredth of it is the least error
        of a value whose exact value is 0.
    false_alarm : float
        The accepted chance that right data are called wrong.
    strict : bool
        Call the data inconclusive if anything was not checked, was assumed or got a warning.
    model : Model or str, optional
        The model, or the name of one from the literature.
    **stated
        Arguments of `Model` that the data do not state.

    Returns
    -------
    Validation
        The verdict with all its rows and hints. It is true only for "agree".

    Raises
    ------
    InputError
        If the data cannot be read with certainty, or nothing in them is recognised.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.validate({"polyakov": 0.834, "err": 0.001}, nf=1).summary
    'agree: 1 of 1 value; a bias of 0.6 % would have been seen'
    >>> qcd1.validate({"polyakov": 0.278, "err": 0.001}, nf=1).hints
    ('The data fit tr P / 3. If that is meant, add conventions=Conventions(polyakov_over_3=True)',)
    """
    options = checked_options(
        parameters=arguments.merged(parameters, {"model": model, **stated}, validate),
        columns=columns,
        skip_lines=skip_lines,
        lines=lines,
        ignore_comments=ignore_comments,
        chain=chain,
        burn_in=burn_in,
        premultiplied=premultiplied,
        mean_phase=mean_phase,
        bins=bins,
        correlated=correlated,
        extrapolate=extrapolate,
        order=order,
        conventions=conventions,
        tolerance=tolerance,
        false_alarm=false_alarm,
        strict=strict,
    )
    return judge(source, options)


def _asserting(call: Callable[_Arguments, Validation]) -> Callable[_Arguments, Validation]:
    def assert_agrees(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Validation:
        """Like `validate`, but raise `AssertionError` unless the data agree.

        Parameters
        ----------
        source : path, list of paths, data frame or dict
            Your results.
        **options
            The other arguments of `validate`.

        Returns
        -------
        Validation
            The result of `validate`.

        Raises
        ------
        AssertionError
            If the verdict is not "agree". The message holds the whole table.

        Warns
        -----
        UserWarning
            If an estimate, or a varying column of a history, was not checked. Skip
            it with `columns` to say that this is meant.

        Examples
        --------
        >>> import qcd1
        >>> qcd1.assert_agrees({"polyakov": 0.834, "err": 0.001}, nf=1).verdict
        'agree'
        """
        __tracebackhide__ = True  # pytest then points to the caller's line
        result = call(*arguments, **options)
        if not result.agrees:
            raise AssertionError(f"{result.summary}\n\n{result}")
        if result.left_out:
            warnings.warn(result.summary, stacklevel=2)
        return result

    assert_agrees.__signature__ = inspect.signature(call)  # type: ignore[attr-defined]
    assert_agrees.__qualname__ = assert_agrees.__name__
    return assert_agrees


assert_agrees = _asserting(validate)


def dry_run(source: Source, options: Options) -> DryRun:
    """Return how a source is read, without judging it."""
    validator = Validator(Reader(source), options, Judge(options.tolerance))
    dataset = _read(validator)
    notes = dataset.notes
    questions = [_on_one_line(validator.advised(refusal)) for refusal in notes.refusals]
    doubts = [doubt.text for datum in dataset.data for doubt in datum.doubts]
    warned = _distinct([*questions, *notes.warnings, *notes.obstacles, *doubts])
    return DryRun(dataset.reading, tuple(notes.not_checked), _assumptions(dataset), warned)


def judge(source: Source, options: Options) -> Validation:
    """Return the verdict."""
    validator = Validator(Reader(source), options, Judge(options.tolerance))
    dataset = _read(validator)
    validator = validator.in_stated_theory(dataset)
    options = validator.options
    assessment = _assessed(validator, dataset)
    _require_something(assessment)

    advice = []
    if not assessment.agrees:
        validator.require_no_other_reading(dataset.notes.ambiguities)
        advice = hints(validator, assessment)
    if assessment.disagrees and not advice:
        _refuse_repeated_points(validator, assessment)
    contradiction = assessment.contradiction
    identities = None
    if dataset.has_configurations and not options.conventions.phase_quenched:
        identities = schwinger_dyson.identities(validator)
    if identities and not (identities.hold and advice):  # which explains the failure already
        advice += identities.hints(assessment.largest_deviation, contradiction is not None)
    advice += half_a_lattice(assessment)

    warned = list(assessment.warnings)
    references = remarks.references(dataset.references, options.conventions)
    if references and references.differ:
        warned.append(references.text)
    assumptions = _assumptions(dataset)
    reasons = list(assessment.reasons)
    if options.strict:
        reasons += _strict_reasons(len(assessment.not_checked), len(assumptions), len(warned))

    return Validation(
        rows=tuple(sorted(assessment.rows, key=lambda row: row.severity)),
        p_value=assessment.p_value,
        false_alarm=options.false_alarm,
        tolerance=float(options.tolerance),
        conventions=options.conventions,
        hints=_distinct(advice),
        not_checked=_distinct(assessment.not_checked),
        warnings=_distinct(text for text in warned if text not in reasons),
        reasons=_distinct(reasons),
        findings=(str(contradiction),) if contradiction else (),
        assumptions=assumptions,
        checked=assessment.checked,
        total=assessment.total,
        sharpness=sharpness(assessment.rows, options.false_alarm),
        reading=dataset.reading,
        names_flags=names_flags(),
        test=assessment.test,
        references=references,
        identities=identities,
        is_ordered=any(datum.is_ordered for datum in dataset.data),
        left_out=_distinct(assessment.left_out),
        mean_phases=remarks.mean_phases(dataset.mean_phases, options.conventions),
        _angles=dataset.angles,
        _contradiction=contradiction.headline if contradiction else "",
    )


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))


def _on_one_line(error: InputError) -> str:
    return str(error).replace("\n", ". ")


def _assumptions(dataset: Dataset) -> tuple[str, ...]:
    return _distinct(doubt.text for doubt in dataset.notes.ambiguities if doubt.is_listed)


def _read(validator: Validator) -> Dataset:
    """Read the source, or refuse it with the remedies that work."""
    try:
        return validator.read()
    except InputError as error:
        raise validator.advised(error) from None


def _assessed(validator: Validator, dataset: Dataset) -> Assessment:
    """Judge the data. If their parameters make no model, name any of the literature that fits."""
    try:
        return assess(dataset, validator.options, validator.judge)
    except InputError as error:
        has_other_advice = dataset.notes.refusals or validator.working_remedies(error)
        if not has_other_advice and (fitting := named_models(validator)):
            cause = str(error).splitlines()[0]
            raise InputError(f"{cause}\n{'. '.join(fitting)}") from None
        raise validator.advised(error) from None


def _refuse_repeated_points(validator: Validator, assessment: Assessment) -> None:
    """Refuse failing values that share a point, if what tells them apart seems to be missing."""
    estimates = [row for row in assessment.rows if row.tau_int is None]
    counts = Counter((row.model, row.name) for row in estimates)
    repeated = [row for row in estimates if counts[row.model, row.name] > 1]
    if not repeated:
        return
    if all(row.error is None for row in repeated):
        cause = f"{repeated[0].name} has several values at one point, and no errors"
        otherwise = f"if one is its error, give that a name of its own, as with {COLUMNS}"
        raise validator.advised(RefusalError(cause, [AS_HISTORY], otherwise))
    origins = assessment.dataset.reading.parameters
    if any(origin.place == "default" and origin.name in ANY_POTENTIAL for origin in origins):
        raise InputError(
            "several rows have equal parameters, and the data state no chemical potential\n"
            f"Name its column with {COLUMNS}, or give it with {Option('mu_over_t')}."
        )


def _require_something(assessment: Assessment) -> None:
    """Refuse data in which no value was found."""
    dataset = assessment.dataset
    has_plain_data = dataset.data and not dataset.data[0].step  # which needs no extrapolation
    if assessment.data or has_plain_data or dataset.notes.obstacles:
        return
    cause = "nothing could be checked"
    if assessment.not_checked:
        cause += f" ({'; '.join(assessment.not_checked[:2])})"
    if dataset.data:
        remedy = "Run each point at more step sizes."
    elif dataset.references:
        remedy = (
            f"Values that are called exact or a reference are not judged. Name yours with "
            f"{COLUMNS}, or add {IGNORE_COMMENTS} if a title misleads."
        )
    elif dataset.notes.lost:
        remedy = "Every value, or its error or parameter, is missing."
    else:
        remedy = f"Name the observables with {COLUMNS}."
    raise InputError(f"{cause}\n{remedy}")


def _strict_reasons(unchecked: int, assumed: int, warned: int) -> list[str]:
    counts = {"unchecked item": unchecked, "assumption": assumed, "warning": warned}
    texts = [counted(count, noun) for noun, count in counts.items() if count]
    if not texts:
        return []
    return [f"{Option('strict', True)} does not allow {' and '.join(texts)}"]
