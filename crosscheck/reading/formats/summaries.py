"""A program's lines `name = value`, gathered into rows."""

import re

import numpy as np

from qcd1.crosscheck.reading.assignments import assignments
from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.crosscheck.reading.tables import Table
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming

Pair = tuple[str, str]

_PUNCTUATION = " \t,;.[]|\"'"


def result_pairs(line: str, renaming: Renaming, is_open: bool) -> list[Pair]:
    """Return the names and cells of a line that reports results, or nothing for any other.

    A lone error or weight counts only if `is_open` says that a value stands just above it.
    """
    found = assignments(line)
    pairs, reports, heading = [], False, ""
    for k, own in enumerate(found):
        label = re.split(r"[,;]\s*(?=\S)|\s\((?![^(]*\))", f" {own.label}")[-1].strip(_PUNCTUATION)
        label = re.sub(r"^(?:at|for|with|and|where)\s+", "", label)
        meaning = renaming.one(label)
        if not own.value and k + 1 < len(found) and (meaning.is_statistic or not meaning.is_known):
            heading = label if meaning.role == "reference" else ""  # as in "exact: n = 2.08"
            continue
        if heading and meaning.role in ("value", "error"):
            label = f"{heading} {label}"
        rest = own.rest.strip(_PUNCTUATION + ")")
        is_remark = rest.startswith("(") and rest[1:2].isalpha()
        whole = own.value and (k + 1 < len(found) or not rest or is_remark)
        pairs.append((label, own.value if whole else (own.value + own.rest).strip()))
        role, cell = renaming.one(label).role, parse_either_mark(own.value)
        is_count = own.value.isdecimal() and len(label) == 1 and label != "P"  # N = 1000
        reports |= bool(own.value) and role in ("value", "reference", "angle") and not is_count
        reports |= bool(own.value) and role in ("error", "spread", *WEIGHTS) and is_open
        reports |= bool(cell and cell.real and cell.real.error is not None) and not meaning.is_known
    return pairs if reports else []


class Summary:
    """Rows with the same names. A row goes on over several lines until a name comes again."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.cells: list[list[str]] = []
        self.lines: list[list[int]] = []

    @property
    def count(self) -> int:
        """The number of rows."""
        return len(self.cells)

    def add(self, row: list[tuple[int, Pair]]) -> bool:
        """Add a row if it has this table's names, and say whether it does."""
        labels = [label for _, (label, _) in row]
        if self.cells and labels != self.labels:
            return False
        self.labels = labels
        self.cells.append([cell for _, (_, cell) in row])
        self.lines.append([number for number, _ in row])
        return True

    def table(self) -> Table:
        """Return the finished table."""
        columns = [np.array(column, dtype=object) for column in zip(*self.cells, strict=True)]
        rows = np.array([lines[0] for lines in self.lines])
        first = self.cells[:50]
        return Table(self.labels, columns, rows, "line", first_cells=first, cell_lines=self.lines)
