"""A program's lines `name = value`, gathered into rows."""

import re
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.assignments import Assignment, assignments
from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.crosscheck.reading.tables import FIRST_ROWS, Table
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming

_PUNCTUATION = " \t,;.[]|\"'"
# A comma, a semicolon, or a bracket that is still open, as in "1.2 (error = 0.1)"
_BEFORE_LABEL = re.compile(r"[,;]\s*(?=\S)|\s\((?![^(]*\))")


class Pair(NamedTuple):
    """A name, and the text of its value."""

    label: str
    cell: str


class Field(NamedTuple):
    """A pair, with the number of the line on which it stands."""

    line: int
    label: str
    cell: str


def result_pairs(line: str, renaming: Renaming, follows_value: bool) -> list[Pair]:
    """Return the names and cells of a line that reports results, or nothing for any other.

    A lone error or weight counts only if `follows_value` says that a value stands just above it.

    >>> result_pairs("at mu/T = 1: n = 2.08(1)", Renaming(), follows_value=False)[-1]
    Pair(label='n', cell='2.08(1)')
    """
    in_line = assignments(line)
    pairs = []
    has_result = False
    heading = ""
    for position, assignment in enumerate(in_line, 1):
        is_last = position == len(in_line)
        label = _bare_label(assignment.label)
        meaning = renaming.one(label)

        # A word such as "final:" or "exact:" only heads the pairs that follow it.
        if not assignment.value and not is_last and (meaning.is_statistic or not meaning.is_known):
            heading = label if meaning.role == "reference" else ""
            continue
        if heading and meaning.role in ("value", "error"):
            label = f"{heading} {label}"

        pairs.append(Pair(label, _cell(assignment, is_last)))
        if _is_result(label, assignment.value, renaming, follows_value):
            has_result = True
        if not meaning.is_known and _has_error(assignment.value):
            has_result = True
    return pairs if has_result else []


def _bare_label(text: str) -> str:
    """Return the name at the end of the text before a sign."""
    label = _BEFORE_LABEL.split(f" {text}")[-1].strip(_PUNCTUATION)
    return re.sub(r"^(?:at|for|with|and|where)\s+", "", label)


def _cell(assignment: Assignment, is_last: bool) -> str:
    """Return the text of a value. What trails the last one stays, since it may change its sense."""
    rest = assignment.rest.strip(_PUNCTUATION + ")")
    is_remark = rest.startswith("(") and rest[1:2].isalpha()
    if assignment.value and (not is_last or not rest or is_remark):
        return assignment.value
    return (assignment.value + assignment.rest).strip()


def _is_result(label: str, number: str, renaming: Renaming, follows_value: bool) -> bool:
    """Whether a label says that its number is a result."""
    if not number:
        return False
    role = renaming.one(label).role
    if role in ("value", "reference", "angle"):
        is_count = number.isdecimal() and len(label) == 1 and label != "P"  # N = 1000
        return not is_count
    return follows_value and role in ("error", "spread", *WEIGHTS)


def _has_error(number: str) -> bool:
    cell = parse_either_mark(number)
    return bool(cell and cell.real and cell.real.error is not None)


class Summary:
    """Rows with the same names. A row goes on over several lines until a name comes again."""

    def __init__(self, labels: list[str]) -> None:
        self.labels = labels
        self.cells: list[list[str]] = []
        self.lines: list[list[int]] = []

    @property
    def count(self) -> int:
        """The number of rows."""
        return len(self.cells)

    def accepts(self, row: list[Field]) -> bool:
        """Whether a row has this table's names."""
        return [field.label for field in row] == self.labels

    def add(self, row: list[Field]) -> None:
        """Add a row that has this table's names."""
        self.cells.append([field.cell for field in row])
        self.lines.append([field.line for field in row])

    def table(self) -> Table:
        """Return the finished table."""
        columns = [np.array(column, dtype=object) for column in zip(*self.cells, strict=True)]
        rows = np.array([lines[0] for lines in self.lines])
        first = self.cells[:FIRST_ROWS]
        return Table(self.labels, columns, rows, "line", first_cells=first, cell_lines=self.lines)
