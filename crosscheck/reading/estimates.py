"""Tables of estimates, with a column or a row for each observable."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import Cell, Part, parse_cell, printed_units
from qcd1.crosscheck.reading.names import Column, Renaming
from qcd1.crosscheck.reading.records import Dataset, Datum, Parameters, merged, parameter_text
from qcd1.model import InputError, limits
from qcd1.model.exact import shown


class TableRow(NamedTuple):
    """The cells of one row, and the parameters that were stated for it."""

    place: str
    columns: list[Column]
    cells: list[str]
    parameters: Parameters


def require_rows(count: int) -> None:
    """Refuse a table that is too long to be one of estimates."""
    if count > limits.TABLE_ROWS:
        raise InputError(f"more than {limits.TABLE_ROWS:,} rows; for a history, add --chain")


def read_estimates(
    rows: Iterable[TableRow], number: Callable[[str, str], Cell], renaming: Renaming
) -> Dataset:
    """Return the data in rows of text; `number(text, place)` reads a cell."""
    found = Dataset()
    header: list[Column] = []
    columns: list[Column] = []
    for row in rows:
        if row.columns is not header:
            header, columns = row.columns, _resolved(row.columns, found)
        _read_row(row._replace(columns=columns), number, renaming, found)
    series = defaultdict(list)
    for index, datum in enumerate(found.data):
        series[datum.quantity, datum.imag].append(index)
    for indices in series.values():
        units = printed_units([found.data[index].value for index in indices])
        for index, unit in zip(indices, units, strict=True):
            found.data[index] = dataclasses.replace(found.data[index], unit=unit)
    return found


def _resolved(columns: list[Column], found: Dataset) -> list[Column]:
    """Give each bare error its value, and note the columns that cannot be checked."""
    by_row = any(c.role == "value" and not c.holds for c in columns) and any(
        c.role == "observable" for c in columns
    )
    resolved: list[Column] = []
    for c in columns:
        if by_row and c.label.strip().casefold() in ("sigma", "σ"):
            c = c._replace(role="error", holds="")
        if not by_row and c.role in ("value", "error") and not c.holds:
            before = next((b for b in resolved[::-1] if b.role != "error"), Column("", "unknown"))
            if before.role == "value" and c.role == "error":  # as in: n, err
                c = c._replace(
                    holds=before.holds,
                    imag=c.imag
                    or (
                        before.imag
                        and resolved[-1].role == "value"
                        and "re" not in c.label.casefold()
                    ),
                )
            elif before.role == "value" and c.imag:  # as in: n, im
                c = c._replace(holds=before.holds)
            else:
                c = c._replace(role="unknown")
        if c.role in ("configuration", "weight") and not by_row:
            found.warnings.append(f"column {shown(c.label)} suggests a history; if so, add --chain")
        if c.role in ("unknown", "weight"):
            found.not_checked.append(f"column {shown(c.label)}: unknown observable")
        elif c.role in ("value", "error") and any(c[1:] == other[1:] for other in resolved):
            raise InputError(
                f"two columns hold the same as {shown(c.label)}; rename one with --columns"
            )
        resolved.append(c)
    return resolved


def _read_row(
    row: TableRow, number: Callable[[str, str], Cell], renaming: Renaming, found: Dataset
) -> None:
    entries = list(enumerate(zip(row.columns, row.cells, strict=True), 1))
    named = next((renaming.one(text) for _, (c, text) in entries if c.role == "observable"), None)
    parameters = row.parameters
    values: dict[tuple[str, bool], Part | None] = {}
    errors: dict[tuple[str, bool], Part | None] = {}
    for index, (c, text) in entries:
        place = f"{row.place}, column {index}"
        if c.role == "parameter":
            if parse_cell(text) == Cell(None):
                found.not_checked.append(f"{row.place}: {c.holds} is empty or NaN")
                return
            if text.replace(",", "").replace(".", "").isdecimal():
                number(text, place)  # which holds the file to one decimal mark
            parameters = merged(parameters, {c.holds: parameter_text(c.holds, text, place)}, place)
        elif c.role in ("value", "error"):
            if not c.holds and named is not None and not (named.role == "value" and named.holds):
                found.not_checked.append(f"observable {shown(named.label)}: unknown")
                return
            own = c if c.holds or named is None else named
            cell, target = number(text, place), values if c.role == "value" else errors
            parts = (
                {False: cell.real, True: cell.imag}
                if cell.is_complex
                else {c.imag or own.imag: cell.real}
            )
            for imag, part in parts.items():
                if (own.holds, imag) in target:
                    raise InputError(f"{place}: a second {c.role} for {own.holds}")
                if c.role == "error" and part and (part.value < 0 or part.error is not None):
                    raise InputError(
                        f"{place}: an error must be a plain number of 0 or more, not {shown(text)}"
                    )
                target[own.holds, imag] = part
    for (quantity, imag), part in values.items():
        name = f"Im {quantity}" if imag else quantity
        real = values.get((quantity, False))
        # One error beside a complex value serves both parts.
        given = errors.get((quantity, imag), errors.get((quantity, False), Part(Decimal(-1))))
        if part is None or (given is None and part.error is None):
            found.not_checked.append(
                f"{row.place}: {'the error of ' * bool(part)}{name} is empty or NaN"
            )
            continue
        error = given.value if given and given.value >= 0 else None
        if part.error is not None and error is not None and (quantity, imag) in errors:
            raise InputError(
                f"{row.place}: {name} has an error in its cell and in a column; skip one with "
                f"--columns"
            )
        choices = (part.error, error, real.error if real else None)
        error = next((choice for choice in choices if choice is not None), None)
        found.data.append(Datum(row.place, parameters, quantity, imag, part.value, error))
