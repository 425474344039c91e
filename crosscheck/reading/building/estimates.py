"""The last step of reading, for tables with a column or a row for each observable."""

import dataclasses
import math
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import AS_HISTORY, COLUMNS, RefusalError
from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.building.rounding import Unrounded
from qcd1.crosscheck.reading.building.rows import Field, MissingParameterError, Part, Row
from qcd1.crosscheck.reading.cells import printed_units
from qcd1.crosscheck.reading.notes import Leftover, Notes
from qcd1.crosscheck.reading.parameters import BINS, Parameters, merged, of_the_model, step_size
from qcd1.crosscheck.reading.values import Measured, is_empty
from qcd1.crosscheck.reading.vocabulary import Column, Renaming
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError
from qcd1.model.exact import shown, whole_number

_LONG_TABLE = 20


@dataclass
class Estimates:
    """What one table of estimates holds."""

    values: list[Unrounded] = field(default_factory=list)
    references: list[Datum] = field(default_factory=list)
    observables: list[tuple[Datum, Measured]] = field(default_factory=list)
    """Those of pyerrors, whose errors are still to be computed."""
    leftovers: dict[str, Leftover] = field(default_factory=dict)
    """The first row of each unknown observable."""
    notes: Notes = field(default_factory=Notes)


def estimates_in(named: NamedTable, renaming: Renaming) -> Estimates:
    """Read the rows of a table."""
    row_count = len(named.table.rows)
    sizes.require_rows(row_count)
    for start, stop, _ in named.stretches:
        _refuse_a_history(named, slice(start, stop))
    sizes.require_room_for_estimates(row_count * len(named.meanings.find("value")))

    collector = _Collector(named.prefix)
    for start, stop, parameters in named.stretches:
        for index in range(start, stop):
            collector.add_row(Row(named, index, renaming), parameters)
    return collector.estimates


class _Collector:
    """Gathers the estimates of one table, row by row."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.estimates = Estimates()
        self.notes = self.estimates.notes

    def add_row(self, row: Row, parameters: Parameters) -> None:
        named = row.observable
        if named is not None and not (named.holds and named.role in ("value", "reference")):
            self._add_unknown(row, named)
            return
        values, errors = row.fields("value"), row.fields("error")
        references = row.references()
        if row.is_reference():
            references |= values
            values = {}
        try:
            parameters = merged(parameters, row.parameters(), row.place)
        except MissingParameterError as name:
            self.notes.not_checked.append(f"{self.prefix}{row.place}: {name} is empty or NaN")
            self.notes.lost += len(values)
            if values:
                self.notes.lost_names.append(self.prefix + row.place)
            return

        blank = self._blank(row, parameters)
        for label, number in blank.others.items():
            self.notes.add_unused_numbers(label, [number])
        for part, (reference, _) in references.items():
            if reference is not None:
                self.estimates.references.append(_reference(blank, part, reference))
        for part in values:
            self._add_value(row, blank, part, values, errors)

    def _blank(self, row: Row, parameters: Parameters) -> Datum:
        """Return what all numbers of a row have in common."""
        return Datum(
            self.prefix + row.place,
            of_the_model(parameters, row.place),
            quantity="",
            imag=False,
            value=Decimal(0),
            error=None,
            dof=_bins(parameters, row.place) - 1,
            step=step_size(parameters, row.place),
            others=row.unused_numbers(),
            is_quenched=row.is_quenched(),
        )

    def _add_value(
        self,
        row: Row,
        blank: Datum,
        part: Part,
        values: dict[Part, Field],
        errors: dict[Part, Field],
    ) -> None:
        value, column = values[part]
        place = self.prefix + row.table.place(row.index, column)
        datum = dataclasses.replace(blank, place=place, quantity=part.quantity, imag=part.imag)
        if value is None:
            self.notes.not_checked.append(f"{place}: {datum.name} is empty or NaN")
            # A gap beside other values was never measured. A NaN was, and is lost.
            is_a_gap = is_empty(row.cell(column)) and any(number for number, _ in values.values())
            if not is_a_gap:
                self._lose(datum)
            return
        if value.ensembles:
            self.estimates.observables.append((datum, value))
            return
        if value.error is not None and part in errors and errors[part].number:
            raise InputError(
                f"{row.place}: {datum.name} has an error in its cell and in a column; skip one "
                f"with {COLUMNS}"
            )

        # The error stands in the value's cell, or in a column. One error serves both parts.
        error, error_cell = value.error, value
        error_field = errors.get(part) or errors.get(part.real)
        if error is None and error_field:
            if error_field.number is None:
                self.notes.not_checked.append(f"{place}: the error of {datum.name} is empty or NaN")
                self._lose(datum)
                return
            error, error_cell = error_field.number.value, error_field.number
        elif error is None and part.real in values and (real := values[part.real].number):
            error, error_cell = real.error, real

        unit = value.unit or Decimal(0)
        datum = dataclasses.replace(datum, value=value.value, error=error, unit=unit)
        error_is_printed = error is not None and error_cell.unit is None
        self.estimates.values.append(Unrounded(datum, value.unit is None, error_is_printed))

    def _lose(self, datum: Datum) -> None:
        self.notes.lost += 1
        self.notes.lost_names.append(f"{datum.name} ({datum.place})")

    def _add_unknown(self, row: Row, named: Column) -> None:
        label = named.label
        title = f"observable {shown(label)}"
        self.notes.not_checked.append(f"{title}: unknown")
        if row.renaming.chosen(label) or label in self.estimates.leftovers:
            return
        numbers, has_errors = row.glance()
        key = "" if "," in label else label  # a comma would split the name in --columns
        self.estimates.leftovers[label] = Leftover("row", title, label, key, numbers, has_errors)


def _reference(blank: Datum, part: Part, number: Measured) -> Datum:
    unit = number.unit
    if unit is None:
        [unit] = printed_units([number.value])
    return dataclasses.replace(
        blank, quantity=part.quantity, imag=part.imag, value=number.value, unit=unit
    )


def _refuse_a_history(named: NamedTable, rows: slice) -> None:
    """Refuse many different values without errors at one point, which only a history has."""
    table, meanings = named.table, named.meanings
    value_columns = meanings.find("value")
    if not value_columns or any(map(meanings.has_error, value_columns)) or table.finished:
        return
    values = table.columns[value_columns[0]][rows]
    coordinates = [table.columns[k][rows] for k in meanings.find("parameter", "observable")]
    values_at: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for value, *cells in zip(values, *coordinates, strict=True):
        point = tuple(map(str, cells))
        values_at[point].add(str(value))
        if len(values_at[point]) >= _LONG_TABLE:
            raise RefusalError(
                f"{_LONG_TABLE} or more rows have equal parameters and no errors",
                [AS_HISTORY],
                f"name their errors, or the parameter that varies, with {COLUMNS}",
            )


def _bins(parameters: Parameters, place: str) -> float:
    if BINS not in parameters:
        return math.inf
    return whole_number(parameters[BINS], f"{place}: the number of bins", 2, 10**15)
