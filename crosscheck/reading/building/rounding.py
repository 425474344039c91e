"""How far printing may have rounded each estimate. A whole column shows that better than a cell."""

import dataclasses
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import printed_units
from qcd1.crosscheck.statistics.datum import Datum


class Unrounded(NamedTuple):
    """A datum, and which of its numbers come from text, so that their rounding is still open."""

    datum: Datum
    value_is_printed: bool
    error_is_printed: bool


def with_rounding(estimates: list[Unrounded]) -> list[Datum]:
    """Give the estimates of one source their rounding steps, an observable at a time."""
    by_name: dict[str, dict[int, Unrounded]] = defaultdict(dict)
    for index, estimate in enumerate(estimates):
        by_name[estimate.datum.name][index] = estimate

    data: dict[int, Datum] = {}
    for series in by_name.values():
        values, errors = {}, {}
        for index, (datum, value_is_printed, error_is_printed) in series.items():
            if value_is_printed:
                values[index] = datum.value
            if error_is_printed and datum.error is not None:
                errors[index] = datum.error
        units, error_units = _units(values), _units(errors)
        has_fixed_decimals = _has_fixed_decimals(list(errors.values()))
        for index, (datum, _, _) in series.items():
            unit = units.get(index, datum.unit)
            data[index] = _rounded(datum, unit, error_units.get(index), has_fixed_decimals)
    return [data[index] for index in range(len(estimates))]


def _units(numbers: dict[int, Decimal]) -> dict[int, Decimal]:
    return dict(zip(numbers, printed_units(list(numbers.values())), strict=True))


def _has_fixed_decimals(errors: list[Decimal]) -> bool:
    """Whether a column of errors was evidently printed with a fixed number of decimals."""
    last_places = {int(error.as_tuple().exponent) for error in errors}
    if len(last_places) != 1:
        return False
    ends_with_zero = any(error.as_tuple().digits[-1] == 0 for error in errors)
    is_padded = ends_with_zero and min(last_places) < -1
    return is_padded or len(set(errors)) > 2


def _rounded(
    datum: Datum, unit: Decimal, error_unit: Decimal | None, has_fixed_decimals: bool
) -> Datum:
    """Return a datum with the rounding that it is allowed.

    `unit` and `error_unit` are the steps to which the columns of values and of errors seem to be
    rounded. A value's step is at most the place of its error's leading digit: 3.0 ± 0.001 is 3.000.
    An error's step is at most its value's, since 0.002 is mostly meant as it stands, unless the
    errors have a fixed number of decimals.
    """
    had_this_unit = unit == datum.unit
    if datum.error is None or (had_this_unit and error_unit is None):
        return dataclasses.replace(datum, unit=unit)
    error_unit = error_unit or Decimal(0)
    if not has_fixed_decimals:
        error_unit = min(error_unit, unit)

    if had_this_unit:
        allowed = unit
    elif datum.error:
        leading_digit = Decimal(1).scaleb(datum.error.adjusted())
        allowed = min(unit, leading_digit)
    else:  # an error of zero has no leading digit
        allowed = min(unit, error_unit or unit)
    return dataclasses.replace(datum, unit=allowed, printed_unit=unit, error_unit=error_unit)
