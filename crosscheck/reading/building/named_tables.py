"""A table whose columns have their meanings, which is what the building of data starts from."""

from typing import NamedTuple

from qcd1.crosscheck.reading.cells import DecimalMark
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.naming.stated import Stretch
from qcd1.crosscheck.reading.tables import Table


class NamedTable(NamedTuple):
    """A table, the meanings of its columns, and the parameters of each stretch of its rows."""

    table: Table
    meanings: Meanings
    stretches: list[Stretch]
    mark: DecimalMark
    prefix: str
    """The name of its file, which stands before each place if there are several files."""
