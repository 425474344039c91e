"""Checking a user's own simulation against the exact results."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, Unpack

from qcd1.crosscheck.conventions import Conventions
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.assessment import Assessment, Rules, assess, sharpness
from qcd1.crosscheck.judging.case import Case
from qcd1.crosscheck.judging.hints import hints, named_models
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.reading.advice import COLUMNS, EXTRAPOLATE
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.parameters import BINS, Parameters, merged, parameters_in
from qcd1.crosscheck.reading.sources import Reader, Source
from qcd1.crosscheck.reading.vocabulary import ColumnNames, Renaming, column
from qcd1.crosscheck.validation import DryRun, Validation
from qcd1.model import InputError, Model, arguments
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.options import Option, names_flags
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import ModelArguments
from qcd1.presenting.display import counted

_Arguments = ParamSpec("_Arguments")
_HIGHEST_ORDER = 4


def validate(
    source: Source,
    parameters: Model | Mapping[str, Any] | str | None = None,
    *,
    columns: ColumnNames | None = None,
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
    """Compare files, a data frame, or numbers by name with the exact results.

    Give the `parameters` that the data do not state as a `Model`, a dictionary or keywords.
    `columns` lists all names in order, or maps some of the data's own to qcd1's.

    With `chain`, the data are histories: `burn_in` rows are cut from each replica,
    `premultiplied` says that the observables include the weight, and `mean_phase` compares the
    weight's mean with `phase_pq`. For a table, `bins` is the number of bins behind its errors,
    and `correlated` says that its rows come from one ensemble. `extrapolate` names a step size,
    in which a polynomial of `order` (default 1) is fitted; its limit is judged.

    `tolerance` is relative, for values without errors. `strict` makes anything unchecked, assumed
    or warned about inconclusive. Data in which nothing is recognised raise `InputError`.

    >>> validate({"polyakov": 0.278, "err": 0.001}, nf=1).hints
    ('The data fit tr P / 3. If that is meant, add conventions=Conventions(polyakov_over_3=True)',)
    """
    options = Options(
        parameters=arguments.merged(parameters, {"model": model, **stated}, validate),
        columns=columns,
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
        """Like `validate`, but raise `AssertionError` with its table unless the data agree.

        >>> assert_agrees({"polyakov": 0.834, "err": 0.001}, nf=1).verdict
        'agree'
        """
        __tracebackhide__ = True  # pytest then points to the caller's line
        result = call(*arguments, **options)
        if not result.agrees:
            raise AssertionError(f"{result.summary}\n\n{result}")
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
        return Request(
            Renaming.parse(self.columns),
            given,
            chain=self.chain,
            burn_in=whole_number(self.burn_in, "burn-in", 0, 10**12),
            premultiplied=self.premultiplied,
            mean_phase=self.mean_phase,
            extrapolate=self.extrapolate,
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
            raise InputError(f"{shown(name)} is no parameter of the model")
        if value is not None:
            given = merged(given, parameters_in(column(name), value, "the options"), "the options")
    return given


def dry_run(source: Source, options: Options) -> DryRun:
    """Return how a source is read, without judging it."""
    found = Reader(source).read(options.request())
    assumptions = dict.fromkeys(ambiguity.text for ambiguity in found.ambiguities)
    warnings = (*found.warnings, *found.obstacles)
    return DryRun(found.reading, tuple(found.not_checked), tuple(assumptions), warnings)


def judge(source: Source, options: Options) -> Validation:
    """Return the verdict."""
    tolerance = exact_number(options.tolerance, "tolerance")
    if not 0 < tolerance < 1:
        raise InputError("the tolerance is relative, and must lie between 0 and 1")
    relative = ARITHMETIC.divide(*tolerance.as_integer_ratio()).normalize(ARITHMETIC)
    case = Case(Reader(source), options.request(), options.rules(), Judge(relative))
    result = _assessed(case)
    _require_something(result)
    if not result.agrees:
        case.require_no_other_reading(result.found.ambiguities)
    assumptions = list(dict.fromkeys(ambiguity.text for ambiguity in result.found.ambiguities))
    reasons = result.reasons + (_strict_reasons(result, assumptions) if options.strict else [])

    return Validation(
        rows=tuple(sorted(result.rows, key=lambda row: row.severity)),
        p_value=result.p_value,
        false_alarm=case.rules.false_alarm,
        tolerance=float(tolerance),
        conventions=case.rules.conventions,
        hints=_distinct([] if result.agrees else hints(case, result)),
        not_checked=_distinct(result.not_checked),
        warnings=_distinct(result.warnings),
        reasons=_distinct(reasons),
        findings=_distinct(result.findings),
        assumptions=_distinct(assumptions),
        checked=result.checked,
        total=result.total,
        sharpness=sharpness(result.rows, case.rules.false_alarm),
        reading=result.found.reading,
        names_flags=names_flags(),
    )


def _distinct(texts: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))


def _assessed(case: Case) -> Assessment:
    """Judge the data. If their parameters make no model, name any of the literature that fits."""
    found = case.reader.read(case.request)
    try:
        return assess(found, case.request, case.rules, case.judge)
    except InputError as error:
        if fitting := named_models(case):
            raise InputError(f"{str(error).splitlines()[0]}\n{'. '.join(fitting)}") from None
        raise


def _require_something(result: Assessment) -> None:
    """Refuse data in which no value was found."""
    if (
        result.found.obstacles
        or result.data
        or (result.found.data and not result.found.data[0].step)
    ):
        return
    cause = f" ({'; '.join(result.not_checked[:2])})" if result.not_checked else ""
    if result.found.data:
        remedy = "Run each point at more step sizes."
    elif result.found.lost:
        remedy = "Every value, or its error or parameter, is missing."
    else:
        remedy = f"Name the observables with {COLUMNS}."
    raise InputError(f"nothing could be checked{cause}\n{remedy}")


def _strict_reasons(result: Assessment, assumptions: list[str]) -> list[str]:
    notes = {
        "unchecked item": result.not_checked,
        "assumption": assumptions,
        "warning": result.warnings,
    }
    counts = [counted(len(texts), noun) for noun, texts in notes.items() if texts]
    return [f"{Option('strict', True)} does not allow {' and '.join(counts)}"] if counts else []
