"""What every format reader gives: cells with their places, which mean nothing yet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from qcd1.crosscheck.reading.cells import DecimalMark
from qcd1.presenting.arrays import Array

Item: TypeAlias = Any
"""Whatever a user's source holds: text, a number, an array, a container or a library's object.

Most libraries are optional, so their objects are known by their attributes and not by their types.
"""
NamedItem: TypeAlias = tuple[str, Item]

FIRST_ROWS = 50
"""How many rows of a text are kept as they were printed, in `Table.first_cells`."""

ROW_NAME = "(row name)"
"""The label of a first column that has none, as R and pandas write it."""
GROUP_NAME = "a group's name"
"""The kind of a `Comment` that holds what a name such as "nf2_am_0.1" states."""
TITLE = "(title)"
"""The label of an added last column, which holds what each row's block or group is called."""


class Comment(NamedTuple):
    """Text beside the cells. It stands before `row`, or if `inline` at the end of that row.

    `line` is 0 where a format has no lines, and `kind` then names the place.
    """

    line: int
    kind: str
    text: str
    row: int = 0
    inline: bool = False

    @property
    def place(self) -> str:
        """Where it stands."""
        return f"line {self.line}" if self.line else self.kind


class Entry(NamedTuple):
    """A named value beside the columns, such as an attribute of an HDF5 group."""

    place: str
    label: str
    value: Item


class LeftOut(NamedTuple):
    """A part of a source that might hold results but fits no table, by its `name` if it has one."""

    name: str
    note: str
    numbers: tuple[complex, ...] = ()
    """The first few numbers in it."""


@dataclass
class Table:
    """Columns of one length, each an array of numbers, or of text and other objects.

    `rows` holds the file's own line or row numbers. `labels` is empty if there is no header.
    """

    labels: list[str]
    columns: list[Array]
    rows: Array
    unit: str = "row"
    """What `rows` counts, as a message calls it: "row", "line" or "point"."""
    path: str = ""
    """Where the table lies in a nested source."""
    keys: tuple[str, ...] = ()
    """The names of the groups around it."""
    comments: list[Comment] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    continues: bool = False
    """Whether the comments of the table before it still hold."""
    replicas: Array | None = None
    """Each row's replica, where the shape of the arrays gives it."""
    configurations: Array | None = None
    """An array [step, …] or [replica, step, …], for which a column of row numbers stands."""
    first_cells: list[list[str]] = field(default_factory=list)
    """The first rows as they were printed, where the columns hold numbers made from text."""
    cell_lines: list[list[int]] | None = None
    """Each cell's own line, where a row is made of several lines `name = value`."""
    finished: bool = False
    """Whether the format itself says that these are estimates, whatever --chain says."""
    own_names: bool = False
    """Whether qcd1 wrote the labels, so that --columns does not apply."""

    def place(self, row: int, column: int | None = None) -> str:
        """Return where a row stands, or with `column` the row of that cell."""
        number = self.rows[row]
        if self.cell_lines is not None and column is not None:
            number = self.cell_lines[row][column]
        if self.path and len(self.rows) == 1:
            return self.path
        return f"{self.path} {self.unit} {number}".lstrip()

    def cell_place(self, row: int, column: int) -> str:
        """Return where a cell stands."""
        if self.cell_lines is not None:
            return self.place(row, column)
        return f"{self.place(row)}, column {column + 1}"


@dataclass
class Document:
    """One source: its `form` in words, its tables, and the lines that hold no cells."""

    form: str
    tables: list[Table]
    mark: DecimalMark = field(default_factory=DecimalMark)
    other_lines: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Lines that are neither rows nor comments, by what they are."""
    left_out: list[LeftOut] = field(default_factory=list)
    numbered_row: bool = False
    """Whether the first row might as well be pandas' header of column numbers."""


def tables_of(documents: list[Document]) -> Iterator[Table]:
    """Yield the tables of several sources."""
    for document in documents:
        yield from document.tables
