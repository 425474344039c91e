"""The last step of reading, for tables with a column or a row for each observable."""

import dataclasses
import math
from collections import defaultdict
from decimal import Decimal
from typing import Any

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import AS_HISTORY, COLUMNS, RefusalError
from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.building.pool import Pool
from qcd1.crosscheck.reading.cells import DecimalMark, parse_cell, parse_either_mark, printed_units
from qcd1.crosscheck.reading.dataset import Dataset, Leftover, Request
from qcd1.crosscheck.reading.decorations import mentions_reference
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.naming.stated import Stretch
from qcd1.crosscheck.reading.parameters import (
    BINS,
    STEP,
    Parameters,
    merged,
    of_the_model,
    parameters_in,
)
from qcd1.crosscheck.reading.tables import Table
from qcd1.crosscheck.reading.values import Measured, is_empty, parts
from qcd1.crosscheck.reading.vocabulary import PHASE_QUENCHED, QUENCHING, Column, is_reference
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError
from qcd1.model.exact import shown, whole_number

_LONG_TABLE = 20

Key = tuple[str, bool]
"""A quantity, and whether its imaginary part is meant."""


class Estimates:
    """Gathers the numbers of one source, whose printed digits are judged together."""

    def __init__(
        self, source: str, mark: DecimalMark, request: Request, found: Dataset, pool: Pool
    ) -> None:
        self.source, self.mark, self.request = source, mark, request
        self.found, self.pool = found, pool
        self.unused: dict[str, Leftover] = {}
        """The rows of unknown observables."""
        self._entries: list[tuple[Datum, bool, bool]] = []

    def add(self, table: Table, meanings: Meanings, stretches: list[Stretch]) -> None:
        """Read a table's rows."""
        sizes.require_rows(len(table.rows))
        for start, stop, _ in stretches:
            _refuse_a_history(table, meanings, slice(start, stop))
        sizes.require_room_for_estimates(len(table.rows) * len(meanings.find("value")))
        for start, stop, parameters in stretches:
            for row in range(start, stop):
                self._add_row(_Row(table, meanings, row, self.mark), parameters)

    def finish(self) -> None:
        """Give each printed number its rounding step, and hand all to the dataset."""
        series = defaultdict(list)
        for entry in self._entries:
            series[entry[0].name].append(entry)
        finished = {}
        for entries in series.values():
            values = [datum for datum, printed, _ in entries if printed]
            errors = [datum for datum, _, printed in entries if printed]
            units = _units(values, [datum.value for datum in values])
            error_texts = [datum.error for datum in errors if datum.error is not None]
            error_units, fixed = _units(errors, error_texts), _has_fixed_decimals(error_texts)
            for datum, _, _ in entries:
                unit, error_unit = units.get(id(datum), datum.unit), error_units.get(id(datum))
                finished[id(datum)] = _rounded(datum, unit, error_unit, fixed)
        self.found.data += [finished[id(datum)] for datum, _, _ in self._entries]

    def _add_row(self, row: "_Row", parameters: Parameters) -> None:
        place = self.source + row.place
        named = row.observable(self.request)
        if named is not None and not (named.holds and named.role in ("value", "reference")):
            self._note_unknown(row, named)
            return
        values, errors = row.numbers("value", named), row.numbers("error", named)
        references = row.references(named)
        if row.is_reference(self.request) or (named is not None and named.role == "reference"):
            references, values = references | values, {}
        stated = row.parameters()
        if isinstance(stated, str):
            self.found.not_checked.append(f"{place}: {stated} is empty or NaN")
            self.found.lost += len(values)
            return
        parameters = merged(parameters, stated, row.place)
        shared = Datum(
            place,
            of_the_model(parameters, row.place),
            "",
            False,
            Decimal(0),
            None,
            dof=_bins(parameters, row.place) - 1,
            step=step_size(parameters, row.place),
            others=row.others(),
            is_quenched=row.is_quenched(),
        )
        for label, number in shared.others.items():
            self.found.note_unused(label, [number])
        for (quantity, imag), (value, _) in references.items():
            if value is not None:
                unit = printed_units([value.value])[0] if value.unit is None else value.unit
                known = {"quantity": quantity, "imag": imag, "value": value.value, "unit": unit}
                self.found.references.append(dataclasses.replace(shared, **known))  # type: ignore[arg-type]
        any_value = any(value for value, _ in values.values())
        for (quantity, imag), (value, k) in values.items():
            datum = dataclasses.replace(
                shared, place=self.source + row.place_of(k), quantity=quantity, imag=imag
            )
            # One error beside a complex value serves both parts.
            column = errors.get((quantity, imag)) or errors.get((quantity, False))
            if value is None:
                self.found.not_checked.append(f"{datum.place}: {datum.name} is empty or NaN")
                self.found.lost += not (any_value and is_empty(row.cell(k)))
            elif value.ensembles:
                self.pool.add_observable(datum, value, self.source)
            elif value.error is not None and (errors.get((quantity, imag)) or [None])[0]:
                raise InputError(
                    f"{row.place}: {datum.name} has an error in its cell and in a column; skip one "
                    f"with {COLUMNS}"
                )
            elif value.error is None and column and column[0] is None:
                self.found.not_checked.append(
                    f"{datum.place}: the error of {datum.name} is empty or NaN"
                )
                self.found.lost += 1
            else:
                real = values.get((quantity, False), (None, k))[0]
                self._keep(datum, value, column[0] if column else None, real)

    def _note_unknown(self, row: "_Row", named: Column) -> None:
        title = f"observable {shown(named.label)}"
        self.found.not_checked.append(f"{title}: unknown")
        if not self.request.renaming.chosen(named.label) and named.label not in self.unused:
            numbers, has_errors = row.glance()
            key = "" if "," in named.label else named.label
            self.unused[named.label] = Leftover("row", title, named.label, key, numbers, has_errors)

    def _keep(
        self, datum: Datum, value: Measured, column: Measured | None, real: Measured | None
    ) -> None:
        error, holder = value.error, value
        if error is None and column:
            error, holder = column.value, column
        elif error is None and real:
            error, holder = real.error, real
        datum = dataclasses.replace(
            datum, value=value.value, error=error, unit=value.unit or Decimal(0)
        )
        self._entries.append((datum, value.unit is None, error is not None and holder.unit is None))


class _Row:
    """The cells of one row, by their meaning."""

    def __init__(self, table: Table, meanings: Meanings, row: int, mark: DecimalMark) -> None:
        self.table, self.meanings, self.row, self.mark = table, meanings, row, mark
        self.place = table.place(row)
        for real, whole in meanings.repeats.items():
            first, second = (self._parts(k)[False] for k in (real, whole))
            if first and second and not math.isclose(first.value, second.value, rel_tol=1e-5):
                raise InputError(f"{self.place}: {meanings.differing(real)}")

    def cell(self, k: int) -> Any:
        return self.table.columns[k][self.row]

    def place_of(self, k: int) -> str:
        return self.table.place(self.row, k)

    def _parts(self, k: int) -> dict[bool, Measured | None]:
        return parts(self.cell(k), self.mark, self.table.cell_place(self.row, k))

    def observable(self, request: Request) -> Any:
        """Return the meaning of the name in a table with a row for each observable."""
        for k in self.meanings.find("observable"):
            name = self.cell(k)
            return request.renaming.one(name.decode() if isinstance(name, bytes) else str(name))
        return None

    def is_reference(self, request: Request) -> bool:
        """Whether the row's name, a label in it or its title calls it a reference."""
        texts = [self.cell(k) for k in self.meanings.labels]
        words = [
            text.decode(errors="replace") if isinstance(text, bytes) else text for text in texts
        ]
        names = [text for text in words if isinstance(text, str) and mentions_reference(text)]
        return any(
            is_reference(name, has_errors=self.glance()[1]) and not request.renaming.chosen(name)
            for name in names
        )

    def is_quenched(self) -> bool:
        """Whether the row is marked as one of the phase-quenched theory."""
        return any(str(self.cell(k)) == PHASE_QUENCHED for k in self.meanings.find(QUENCHING))

    def glance(self) -> tuple[tuple[complex, ...], bool]:
        """Return the values that can be read, and whether any has an error."""
        cells = {
            k: parse_either_mark(str(self.cell(k))) for k in self.meanings.find("value", "error")
        }
        parts = {k: cell.real for k, cell in cells.items() if cell and cell.real}
        values = [parts[k] for k in self.meanings.find("value") if k in parts]
        errors = [parts[k].value for k in self.meanings.find("error") if k in parts]
        has_errors = any(errors) or any(part.error for part in values)
        return tuple(complex(part.value) for part in values), has_errors

    def references(self, named: Any) -> dict[Key, tuple[Measured | None, int]]:
        """Return the reference values. The run does not depend on their being readable."""
        try:
            return self.numbers("reference", named)
        except InputError:
            return {}

    def parameters(self) -> Parameters | str:
        """Return the row's parameters, or the name of one that is missing."""
        found: Parameters = {}
        for k in self.meanings.find("parameter", "bins", "step"):
            cell, meaning = self.cell(k), self.meanings.columns[k]
            place, text = self.table.cell_place(self.row, k), str(cell)
            parsed = parse_cell(text)
            if is_empty(cell) or (parsed and not parsed.real and meaning.holds != "flavours"):
                if meaning.role != "bins":
                    return meaning.holds or shown(meaning.label)
                continue
            if isinstance(cell, str) and text.replace(",", "").replace(".", "").isdecimal():
                self.mark.number(text, place)
            found = merged(found, parameters_in(meaning, cell, place), place)
        return found

    def others(self) -> dict[str, float]:
        """Return the numbers in the columns that have no use."""
        numbers = {
            self.meanings.columns[k].label: plain_number(str(self.cell(k)))
            for k in self.meanings.find("unknown")
        }
        return {label: float(number) for label, number in numbers.items() if number is not None}

    def numbers(self, role: str, named: Any) -> dict[Key, tuple[Measured | None, int]]:
        """Return the values or the errors, each with its column."""
        found: dict[Key, tuple[Measured | None, int]] = {}
        for k in self.meanings.find(role):
            c, read = self.meanings.columns[k], self._parts(k)
            own = c if c.holds else named
            if role == "error":
                self._require_errors(read, k)
                if (imag := read.get(True)) and not imag.value:  # as in an all-complex array
                    del read[True]
            elif (c.imag or own.imag) and (imag := read.get(True)) and not imag.value:
                del read[True]
            for is_imag, part in read.items():
                key = own.holds, is_imag if len(read) > 1 else c.imag or own.imag
                if key in found:
                    place = self.table.cell_place(self.row, k)
                    raise InputError(
                        f"{place}: a second {role} for {own.holds}; skip one with {COLUMNS}"
                    )
                found[key] = part, k
        return found

    def _require_errors(self, read: dict[bool, Measured | None], k: int) -> None:
        if any(p and (p.value < 0 or p.error is not None or p.ensembles) for p in read.values()):
            raise InputError(
                f"{self.table.cell_place(self.row, k)}: an error must be a plain number of 0 or "
                f"more, not {shown(str(self.cell(k)))}"
            )


def _refuse_a_history(table: Table, meanings: Meanings, rows: slice) -> None:
    """Refuse many different values without errors at one point, which only a history has."""
    values = meanings.find("value")
    if not values or any(map(meanings.has_error, values)) or table.finished:
        return
    keys = meanings.find("parameter", "observable")
    seen: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for value, *point in zip(*(table.columns[k][rows] for k in [values[0], *keys]), strict=True):
        seen[key := tuple(map(str, point))].add(str(value))
        if len(seen[key]) >= _LONG_TABLE:
            raise RefusalError(
                f"{_LONG_TABLE} or more rows have equal parameters and no errors",
                [AS_HISTORY],
                f"name their errors, or the parameter that varies, with {COLUMNS}",
            )


def _bins(parameters: Parameters, place: str) -> float:
    if BINS not in parameters:
        return math.inf
    return whole_number(parameters[BINS], f"{place}: the number of bins", 2, 10**15)


def step_size(parameters: Parameters, place: str) -> float | None:
    """Return the step size among some parameters, if there is one."""
    if STEP not in parameters:
        return None
    top, _, bottom = parameters[STEP].partition("/")
    if "i" in parameters[STEP] or top.startswith("-"):
        raise InputError(f"{place}: a step size must be 0 or more, not {parameters[STEP][:40]}")
    return float(top) / float(bottom or 1)


def _units(data: list[Datum], numbers: list[Decimal]) -> dict[int, Decimal]:
    return dict(zip(map(id, data), printed_units(numbers), strict=True))


def _has_fixed_decimals(errors: list[Decimal]) -> bool:
    """Whether a column of errors was evidently printed with a fixed number of decimals."""
    places = {int(error.as_tuple().exponent) for error in errors}
    padded = any(not error.as_tuple().digits[-1] for error in errors) and min(places) < -1
    return len(places) == 1 and (padded or len(set(errors)) > 2)


def _rounded(datum: Datum, unit: Decimal, error_unit: Decimal | None, fixed: bool) -> Datum:
    """Return a datum with the rounding that it is allowed.

    A value gets no more than its error's leading digit: 3.0 ± 0.001 is 3.000. An error gets no
    more than its value, since 0.002 is mostly meant as it stands, unless its format is `fixed`.
    """
    if datum.error is None or (unit == datum.unit and error_unit is None):
        return dataclasses.replace(datum, unit=unit)
    error_unit = error_unit or Decimal(0)
    if not fixed:
        error_unit = min(error_unit, unit)
    finest = Decimal(1).scaleb(datum.error.adjusted()) if datum.error else error_unit or unit
    allowed = unit if unit == datum.unit else min(unit, finest)
    return dataclasses.replace(datum, unit=allowed, printed_unit=unit, error_unit=error_unit)
