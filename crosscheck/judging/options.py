"""The options of `validate`, checked once and then passed on as one record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.conventions import Conventions
from qcd1.crosscheck.reading.advice import EXTRAPOLATE, LINES
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.formats.selection import line_pattern
from qcd1.crosscheck.reading.parameters import BINS, Parameters, merged, parameters_in
from qcd1.crosscheck.reading.vocabulary import ColumnNames, Renaming, column
from qcd1.model import InputError, Model
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.options import Option

_HIGHEST_ORDER = 4


@dataclass(frozen=True)
class Options(Request):
    """The options that bear on reading, and those that bear on judging."""

    conventions: Conventions = field(default_factory=Conventions)
    false_alarm: float = verdicts.DEFAULT_FALSE_ALARM
    tolerance: Decimal = Decimal("1e-8")
    correlated: bool = False
    order: int = 1
    strict: bool = False

    def model_at(self, parameters: Parameters) -> Model:
        return self.conventions.model_of_configurations(parameters)


def checked_options(
    *,
    parameters: Mapping[str, object],
    columns: ColumnNames | None,
    skip_lines: Number,
    lines: str | None,
    bins: Number | None,
    chain: bool,
    burn_in: Number,
    extrapolate: str | None,
    order: Number | None,
    conventions: Conventions | None,
    tolerance: Number,
    false_alarm: Number,
    ignore_comments: bool,
    premultiplied: bool,
    mean_phase: bool,
    correlated: bool,
    strict: bool,
) -> Options:
    """Return the arguments of `validate`, or those of the command, as `Options`."""
    given = _given(parameters)
    if bins is not None and chain:
        raise InputError(
            f"{Option('bins')} is for a table's own errors; leave it out for a history"
        )
    if bins is not None:
        given = {**given, BINS: str(whole_number(bins, "bins", 2, 10**15))}
    if extrapolate is not None and not (isinstance(extrapolate, str) and extrapolate.strip()):
        raise InputError(f"{EXTRAPOLATE} takes a column's name, not {shown(extrapolate)}")
    if order is not None and extrapolate is None:
        raise InputError(
            f"{Option('order')} is that of the fit in the step size; add {EXTRAPOLATE}"
        )
    if not isinstance(lines, str | None):
        raise InputError(f"{LINES} takes a regular expression as text, not {shown(lines)}")
    if not isinstance(conventions, Conventions | None):
        raise InputError(f"conventions takes qcd1.Conventions(...), not {shown(conventions)}")
    return Options(
        renaming=Renaming.parse(columns),
        given=given,
        chain=chain,
        burn_in=whole_number(burn_in, "burn-in", 0, 10**12),
        premultiplied=premultiplied,
        mean_phase=mean_phase,
        extrapolate=extrapolate,
        skip_lines=whole_number(skip_lines, "the number of lines to skip", 0, 10**12),
        lines=line_pattern(lines or "").pattern,
        ignore_comments=ignore_comments,
        conventions=conventions or Conventions(),
        false_alarm=verdicts.false_alarm_rate(false_alarm),
        tolerance=_relative_tolerance(tolerance),
        correlated=correlated,
        order=whole_number(1 if order is None else order, "order", 1, _HIGHEST_ORDER),
        strict=strict,
    )


def _given(parameters: Mapping[str, object]) -> Parameters:
    given: Parameters = {}
    for name, value in parameters.items():
        if column(str(name)).role != "parameter":
            raise InputError(f"{shown(name)} is not a parameter of the model")
        if value is not None:
            given = merged(given, parameters_in(column(name), value, "the options"), "the options")
    return given


def _relative_tolerance(given: Number) -> Decimal:
    tolerance = exact_number(given, "tolerance")
    if not 0 < tolerance < 1:
        raise InputError("the tolerance is relative, and must lie between 0 and 1")
    return ARITHMETIC.divide(tolerance.numerator, tolerance.denominator).normalize(ARITHMETIC)
