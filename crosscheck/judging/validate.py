"""Checking a user's own simulation against the exact results."""

import inspect
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, Unpack

from qcd1.crosscheck.judging import remarks, schwinger_dyson, verdicts
from qcd1.crosscheck.judging.assessment import Assessment, Rules, assess, sharpness
from qcd1.crosscheck.judging.conventions import Conventions
from qcd1.crosscheck.judging.hints import hints, named_models
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.judging.report import DryRun, Validation
from qcd1.crosscheck.judging.validator import Validator
from qcd1.crosscheck.reading.advice import (
    AS_HISTORY,
    COLUMNS,
    EXTRAPOLATE,
    IGNORE_COMMENTS,
    LINES,
    RefusalError,
)
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.reading.dataset import Dataset, Request
from qcd1.crosscheck.reading.formats.selection import line_pattern
from qcd1.crosscheck.reading.parameters import BINS, Parameters, merged, parameters_in
from qcd1.crosscheck.reading.sources import Reader, Source
from qcd1.crosscheck.reading.vocabulary import ColumnNames, Renaming, column
from qcd1.model import InputError, Model, arguments
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.options import Option, names_flags
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import ANY_POTENTIAL, ModelArguments
from qcd1.presenting.display import counted

_Arguments = ParamSpec("_Arguments")
_HIGHEST_ORDER = 4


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
        The relative tolerance for values that have no error.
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
    options = Options(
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
            If an estimate with an error, or a varying column of a history, was not checked. Skip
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


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `validate`, which the command shares."""

    parameters: Mapping[str, Any]
    columns: ColumnNames | None
    skip_lines: Number
    lines: str | None
    ignore_comments: bool
    chain: bool
    burn_in: Number
    premultiplied: bool
    mean_phase: bool
    bins: Number | None
    correlated: bool
    extrapolate: str | None
    order: Number | None
    conventions: Conventions | None
    tolerance: Number
    false_alarm: Number
    strict: bool

    def request(self) -> Request:
        """Return those that bear on reading."""
        given = _given(self.parameters)
        if self.bins is not None:
            if self.chain:
                raise InputError(
                    f"{Option('bins')} is for a table's own errors; leave it out for a history"
                )
            given = {**given, BINS: str(whole_number(self.bins, "bins", 2, 10**15))}
        if self.extrapolate is not None and not (
            isinstance(self.extrapolate, str) and self.extrapolate.strip()
        ):
            raise InputError(f"{EXTRAPOLATE} takes a column's name, not {shown(self.extrapolate)}")
        if not isinstance(self.lines, str | None):
            raise InputError(f"{LINES} takes a regular expression as text, not {shown(self.lines)}")
        return Request(
            Renaming.parse(self.columns),
            given,
            chain=self.chain,
            burn_in=whole_number(self.burn_in, "burn-in", 0, 10**12),
            premultiplied=self.premultiplied,
            mean_phase=self.mean_phase,
            extrapolate=self.extrapolate,
            skip_lines=whole_number(self.skip_lines, "the number of lines to skip", 0, 10**12),
            lines=line_pattern(self.lines or "").pattern,
            ignore_comments=self.ignore_comments,
            model_of=self.rules().conventions.model_of_configurations,
        )

    def rules(self) -> Rules:
        """Return those that bear on judging."""
        if self.order is not None and self.extrapolate is None:
            raise InputError(
                f"{Option('order')} is that of the fit in the step size; add {EXTRAPOLATE}"
            )
        order = whole_number(1 if self.order is None else self.order, "order", 1, _HIGHEST_ORDER)
        if not isinstance(self.conventions, Conventions | None):
            raise InputError(
                f"conventions takes qcd1.Conventions(...), not {shown(self.conventions)}"
            )
        rate = verdicts.false_alarm_rate(self.false_alarm)
        return Rules(self.conventions or Conventions(), rate, self.correlated, order)


def _given(parameters: Mapping[str, Any]) -> Parameters:
    given: Parameters = {}
    for name, value in parameters.items():
        if column(str(name)).role != "parameter":
            raise InputError(f"{shown(name)} is not a parameter of the model")
        if value is not None:
            given = merged(given, parameters_in(column(name), value, "the options"), "the options")
    return given


def dry_run(source: Source, options: Options) -> DryRun:
    """Return how a source is read, without judging it."""
    validator = _case(source, options)
    found = _read(validator)
    questions = [
        str(validator.advised(refusal)).replace("\n", ". ") for refusal in found.notes.refusals
    ]
    doubts = [doubt.text for datum in found.data for doubt in datum.doubts]
    notes = _distinct([*questions, *found.notes.warnings, *found.notes.obstacles, *doubts])
    return DryRun(found.reading, tuple(found.notes.not_checked), _assumptions(found), notes)


def _case(source: Source, options: Options) -> Validator:
    tolerance = exact_number(options.tolerance, "tolerance")
    if not 0 < tolerance < 1:
        raise InputError("the tolerance is relative, and must lie between 0 and 1")
    relative = ARITHMETIC.divide(*tolerance.as_integer_ratio()).normalize(ARITHMETIC)
    return Validator(Reader(source), options.request(), options.rules(), Judge(relative))


def _assumptions(found: Dataset) -> tuple[str, ...]:
    return _distinct(
        [ambiguity.text for ambiguity in found.notes.ambiguities if ambiguity.is_listed]
    )


def judge(source: Source, options: Options) -> Validation:
    """Return the verdict."""
    validator = _case(source, options)
    dataset = _read(validator)
    validator = validator.in_stated_theory(dataset)
    result = _assessed(validator, dataset)
    _require_something(result)
    if not result.agrees:
        validator.require_no_other_reading(result.found.notes.ambiguities)
    found_hints = [] if result.agrees else hints(validator, result)
    if result.disagrees and not found_hints:
        _refuse_repeats(validator, result)
    identities = None
    if result.found.has_configurations and not validator.rules.conventions.phase_quenched:
        identities = schwinger_dyson.identities(validator)
    if identities and not (identities.hold and found_hints):  # which explain the failure already
        found_hints += identities.hints(result.largest_deviation, bool(result.findings))
    assumptions = _assumptions(result.found)
    references = remarks.references(validator, result.found.references)
    if references and references.differ:
        result.warnings.append(references.text)
    reasons = result.reasons + (_strict_reasons(result, assumptions) if options.strict else [])

    return Validation(
        rows=tuple(sorted(result.rows, key=lambda row: row.severity)),
        p_value=result.p_value,
        false_alarm=validator.rules.false_alarm,
        tolerance=float(validator.judge.tolerance),
        conventions=validator.rules.conventions,
        hints=_distinct(found_hints),
        not_checked=_distinct(result.not_checked),
        warnings=_distinct([text for text in result.warnings if text not in reasons]),
        reasons=_distinct(reasons),
        findings=_distinct(result.findings),
        assumptions=assumptions,
        checked=result.checked,
        total=result.total,
        sharpness=sharpness(result.rows, validator.rules.false_alarm),
        reading=result.found.reading,
        names_flags=names_flags(),
        test=result.test,
        references=references,
        identities=identities,
        _angles=result.found.angles,
        is_ordered=any(datum.is_ordered for datum in result.found.data),
        left_out=_distinct(result.left_out),
        mean_phases=remarks.mean_phases(validator, result.found.mean_phases),
    )


def _distinct(texts: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))


def _read(validator: Validator) -> Dataset:
    """Read the source, or refuse it with the remedies that work."""
    try:
        return validator.reader.read(validator.request)
    except InputError as error:
        raise validator.advised(error) from None


def _assessed(validator: Validator, found: Dataset) -> Assessment:
    """Judge the data. If their parameters make no model, name any of the literature that fits."""
    try:
        return assess(found, validator.request, validator.rules, validator.judge)
    except InputError as error:
        advised = validator.advised(error)
        if (
            str(advised) == str(error)
            and not found.notes.refusals
            and (fitting := named_models(validator))
        ):
            raise InputError(f"{str(error).splitlines()[0]}\n{'. '.join(fitting)}") from None
        raise advised from None


def _refuse_repeats(validator: Validator, result: Assessment) -> None:
    """Refuse failing values that share a point, if what tells them apart seems to be missing."""
    estimates = [row for row in result.rows if row.tau_int is None]
    counts = Counter((row.model, row.name) for row in estimates)
    repeated = [row for row in estimates if counts[row.model, row.name] > 1]
    defaults = {o.name for o in result.found.reading.parameters if o.place == "default"}
    if repeated and all(row.error is None for row in repeated):
        cause = f"{repeated[0].name} has several values at one point, and no errors"
        otherwise = f"if one is its error, give that a name of its own, as with {COLUMNS}"
        raise validator.advised(RefusalError(cause, [AS_HISTORY], otherwise))
    if repeated and defaults & set(ANY_POTENTIAL):
        raise InputError(
            "several rows have equal parameters, and the data state no chemical potential\n"
            f"Name its column with {COLUMNS}, or give it with {Option('mu_over_t')}."
        )


def _require_something(result: Assessment) -> None:
    """Refuse data in which no value was found."""
    if (
        result.found.notes.obstacles
        or result.data
        or (result.found.data and not result.found.data[0].step)
    ):
        return
    cause = f" ({'; '.join(result.not_checked[:2])})" if result.not_checked else ""
    if result.found.data:
        remedy = "Run each point at more step sizes."
    elif result.found.references:
        remedy = (
            f"Values that are called exact or a reference are not judged. Name yours with "
            f"{COLUMNS}, or add {IGNORE_COMMENTS} if a title misleads."
        )
    elif result.found.notes.lost:
        remedy = "Every value, or its error or parameter, is missing."
    else:
        remedy = f"Name the observables with {COLUMNS}."
    raise InputError(f"nothing could be checked{cause}\n{remedy}")


def _strict_reasons(result: Assessment, assumptions: tuple[str, ...]) -> list[str]:
    notes = {
        "unchecked item": result.not_checked,
        "assumption": assumptions,
        "warning": result.warnings,
    }
    counts = [counted(len(texts), noun) for noun, texts in notes.items() if texts]
    return [f"{Option('strict', True)} does not allow {' and '.join(counts)}"] if counts else []
