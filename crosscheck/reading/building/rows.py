"""The cells of one row in a table of estimates, by their meaning."""

import math
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.cells import parse_cell, parse_either_mark
from qcd1.crosscheck.reading.decorations import mentions_reference
from qcd1.crosscheck.reading.parameters import Parameters, merged, parameters_in
from qcd1.crosscheck.reading.values import Measured, is_empty, parts
from qcd1.crosscheck.reading.vocabulary import (
    PHASE_QUENCHED,
    QUENCHING,
    Column,
    Renaming,
    is_reference,
)
from qcd1.model import InputError
from qcd1.model.exact import shown


class Part(NamedTuple):
    """The real or the imaginary part of a quantity."""

    quantity: str
    imag: bool

    @property
    def real(self) -> "Part":
        """The real part of the same quantity."""
        return Part(self.quantity, False)


class Field(NamedTuple):
    """A number and its column. The number is None if the cell is empty or NaN."""

    number: Measured | None
    column: int


class MissingParameterError(Exception):
    """A row's parameter is empty or NaN. The message is its name."""


class Row:
    """One row. Its `observable` is what it names, in a table that has a row for each."""

    def __init__(self, named: NamedTable, index: int, renaming: Renaming) -> None:
        self.table, self.meanings, self.mark = named.table, named.meanings, named.mark
        self.index = index
        self.renaming = renaming
        self.place = self.table.place(index)
        self._require_equal_repeats()
        self.observable: Column | None = None
        for k in self.meanings.find("observable"):
            name = self.cell(k)
            self.observable = renaming.one(name.decode() if isinstance(name, bytes) else str(name))

    def _require_equal_repeats(self) -> None:
        for real, whole in self.meanings.repeats.items():
            first, second = self._parts(real)[False], self._parts(whole)[False]
            if first and second and not math.isclose(first.value, second.value, rel_tol=1e-5):
                raise InputError(f"{self.place}: {self.meanings.differing(real)}")

    def cell(self, k: int) -> object:
        """Return the cell in a column."""
        return self.table.columns[k][self.index]

    def _parts(self, k: int) -> dict[bool, Measured | None]:
        """Return the parts of a cell, by whether they are imaginary."""
        return parts(self.cell(k), self.mark, self.table.cell_place(self.index, k))

    def is_reference(self) -> bool:
        """Whether the row's name, a label in it or its title calls it a reference."""
        for k in self.meanings.labels:
            text = self.cell(k)
            if isinstance(text, bytes):
                text = text.decode(errors="replace")
            if not isinstance(text, str) or not mentions_reference(text):
                continue
            _, has_errors = self.glance()
            if is_reference(text, has_errors) and not self.renaming.chosen(text):
                return True
        return self.observable is not None and self.observable.role == "reference"

    def is_quenched(self) -> bool:
        """Whether the row is marked as one of the phase-quenched theory."""
        return any(str(self.cell(k)) == PHASE_QUENCHED for k in self.meanings.find(QUENCHING))

    def glance(self) -> tuple[tuple[complex, ...], bool]:
        """Return the values that can be read, and whether any has an error. Nothing is refused."""
        values, has_errors = [], False
        for k in self.meanings.find("value", "error"):
            cell = parse_either_mark(str(self.cell(k)))
            if not (cell and cell.real):
                continue
            if self.meanings.columns[k].role == "error":
                has_errors |= bool(cell.real.value)
            else:
                values.append(complex(cell.real.value))
                has_errors |= bool(cell.real.error)
        return tuple(values), has_errors

    def parameters(self) -> Parameters:
        """Return the row's own parameters, or raise `MissingParameterError`."""
        parameters: Parameters = {}
        for k in self.meanings.find("parameter", "bins", "step"):
            cell, meaning = self.cell(k), self.meanings.columns[k]
            place = self.table.cell_place(self.index, k)
            parsed = parse_cell(str(cell))
            is_nan = parsed and not parsed.real and meaning.holds != "flavours"
            if is_empty(cell) or is_nan:
                if meaning.role != "bins":
                    raise MissingParameterError(meaning.holds or shown(meaning.label))
                continue
            if isinstance(cell, str) and cell.replace(",", "").replace(".", "").isdecimal():
                self.mark.number(cell, place)  # which refuses another decimal mark than the file's
            parameters = merged(parameters, parameters_in(meaning, cell, place), place)
        return parameters

    def unused_numbers(self) -> dict[str, float]:
        """Return the numbers in the columns that have no use."""
        numbers = {}
        for k in self.meanings.find("unknown"):
            number = plain_number(str(self.cell(k)))
            if number is not None:
                numbers[self.meanings.columns[k].label] = float(number)
        return numbers

    def references(self) -> dict[Part, Field]:
        """Return the reference values. The run does not depend on their being readable."""
        try:
            return self.fields("reference")
        except InputError:
            return {}

    def fields(self, role: str) -> dict[Part, Field]:
        """Return the values, the errors or the reference values."""
        fields: dict[Part, Field] = {}
        for k in self.meanings.find(role):
            column = self.meanings.columns[k]
            # A column that names no quantity, such as "mean", holds the row's.
            subject = column if column.holds else self.observable
            assert subject is not None
            is_named_imag = column.imag or subject.imag
            numbers = self._parts(k)
            if role == "error":
                self._require_errors(numbers, k)
            # An array of complex type gives even errors and imaginary parts a second part of 0.
            second_part = numbers.get(True)
            if (role == "error" or is_named_imag) and second_part and not second_part.value:
                del numbers[True]

            for is_second, number in numbers.items():
                part = Part(subject.holds, is_second if len(numbers) > 1 else is_named_imag)
                if part in fields:
                    place = self.table.cell_place(self.index, k)
                    raise InputError(
                        f"{place}: a second {role} for {subject.holds}; skip one with {COLUMNS}"
                    )
                fields[part] = Field(number, k)
        return fields

    def _require_errors(self, numbers: dict[bool, Measured | None], k: int) -> None:
        for number in numbers.values():
            if number and (number.value < 0 or number.error is not None or number.ensembles):
                raise InputError(
                    f"{self.table.cell_place(self.index, k)}: an error must be a plain number of 0 "
                    f"or more, not {shown(str(self.cell(k)))}"
                )
