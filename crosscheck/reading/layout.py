"""Finding the table in a text file: its separator, its header, and the parameters around it."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import Cell, parse_either_mark
from qcd1.crosscheck.reading.names import Column, Renaming
from qcd1.crosscheck.reading.records import Parameters, merged, named_parameters, stated_parameters
from qcd1.model import InputError
from qcd1.model.exact import shown

_HEAD = 400
_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A)|%|!|//)[#%!\s]*')
_BLANK = re.compile(r'[\s,;|"]*|[\s|+:]*[-=_]{3}[-=_\s|+:]*|sep=.')
_NUMBER_FIRST = re.compile(r"\s*[+-]?\.?[0-9]")


class Block(NamedTuple):
    """Consecutive data lines, by number, that share their columns and stated parameters."""

    columns: list[Column]
    parameters: Parameters
    lines: list[tuple[int, str]]


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells. Quotes and brackets hold a cell together, as does ± among spaces."""
    line = re.sub(r"\s#(?!N/A).*", "", line) if "#" in line else line
    if separator == " ":
        line = re.sub(
            r"(?<=[0-9.)])\s+(±|\+/?-|[+-](?=\s)|(?=\([0-9.]+\)))\s*", r"\1", " ".join(line.split())
        )
    if '"' not in line and "(" not in line:
        return [cell.strip() for cell in line.split(separator)]
    cell = rf'(?:"[^"]*"|\((?:[^()]|\([^()]*\))*\)|[^{separator}])*'
    cells = [match.strip() for match in re.findall(rf"({cell})[{separator}]", line + separator)]
    return [c[1:-1].replace('""', '"').strip() if c[:1] == c[-1:] == '"' else c for c in cells]


class TextTable:
    """The data lines of a text file, in blocks."""

    def __init__(self, lines: Iterator[tuple[int, str]], renaming: Renaming) -> None:
        self.renaming = renaming
        self.trailing: Parameters = {}
        self.decimal_mark = ""
        head, wanted = [], _HEAD
        for number, line in lines:
            if not _BLANK.fullmatch(line):
                head.append((number, line))
                wanted -= 0 if _COMMENT.match(line) else 1
            if not wanted:
                break
        self.lines = itertools.chain(head, lines)
        guesses = [(self._guess(head, separator), separator) for separator in _SEPARATORS]
        (_, self.start, labels), self.separator = max(guesses, key=lambda guess: guess[0][0])
        if not self.start:
            raise InputError("found no row of numbers")
        if not labels and not renaming.positional:
            raise InputError(
                "found no header with known names; name the columns in order, as in "
                "--columns mu_over_t,density,density_err"
            )
        self.columns = renaming.all(list(renaming.positional) or labels)
        self.labels = labels

    def _guess(
        self, head: list[tuple[int, str]], separator: str
    ) -> tuple[tuple[float, ...], int, list[str]]:
        """Return how well a separator fits, the line at which data start, and the header."""
        header: tuple[tuple[int, bool], int, list[str]] = ((0, False), 0, [])
        rows: list[tuple[int, list[str]]] = []
        for number, line in head:
            cells = _trimmed(split(line, separator))
            if not _COMMENT.match(line) and (rows or self._is_data(cells)):
                rows.append((number, cells))
        if not rows:
            return (0,), 0, []
        width = max(len(cells) for _, cells in rows[:40])
        for number, line in itertools.takewhile(lambda entry: entry[0] < rows[0][0], head):
            labels = self._labels(line, separator, width)
            merit = sum(self._is_known(label) for label in labels), len(labels) >= width
            if merit[0] and merit[::-1] >= header[0][::-1]:
                header = merit, number, labels
        digits = [cell for _, cells in rows[:40] for cell in cells if re.search("[0-9]", cell)]
        parsed = sum(map(_is_number, digits)) / len(digits)
        expected = len(self.renaming.positional or header[2])
        # A spoilt first row must be refused, not taken for a title.
        after = (
            n
            for n, line in head
            if n > header[1] > 0 and not _COMMENT.match(line) and "=" not in line
        )
        start = min(rows[0][0], next(after, rows[0][0]))
        return (
            (
                parsed > 0.5,
                expected >= width and header[0][0] > 1,
                expected == width,
                parsed,
                width,
            ),
            start,
            header[2],
        )

    def _labels(self, line: str, separator: str, width: int) -> list[str]:
        """Return the names in a line that may be a header."""
        comment = _COMMENT.match(line)
        text = line[comment.end() :] if comment else line
        text = re.sub(r"(?i)^columns?\s*:\s*", "", text)
        ways = [
            split(text, separator),
            re.split(r"\s{2,}|\t", text.strip()),
            text.split(","),
            text.split(),
        ]
        options = [[label.strip() for label in _trimmed(way)] for way in ways]
        labels = next((option for option in options if len(option) == width), options[0])
        return [] if "=" in text or any(map(_is_number, labels)) else labels

    def _is_known(self, label: str) -> bool:
        return self.renaming.one(label).role not in ("unknown", "ignored")

    def _is_data(self, cells: list[str]) -> bool:
        numbers = sum(map(_is_number, cells))
        if not numbers or any(
            "=" in cell and (cell.strip() == "=" or not _is_number(cells[0])) for cell in cells
        ):
            return False
        role = self.renaming.one(cells[0]).role
        return role != "parameter" and (
            role == "value" or _is_number(cells[0]) or 2 * numbers > len(cells)
        )

    def blocks(self, size: int) -> Iterator[Block]:
        """Yield at most `size` lines at a time. A later comment may restate the parameters."""
        parameters: Parameters = {}
        fresh: Parameters = {}
        held: list[tuple[int, str]] = []
        for number, line in self.lines:
            plain = number >= self.start and _NUMBER_FIRST.match(line)
            if not plain and _BLANK.fullmatch(line):
                continue
            if plain or self._is_row(number, line):
                if fresh:
                    parameters, fresh = {**parameters, **fresh}, {}
                held.append((number, line))
                if len(held) < size:
                    continue
            if held:
                yield Block(self.columns, parameters, held)
            if not held or held[-1][0] != number:
                fresh = merged(fresh, self._remark(number, line), f"line {number}")
            held = []
        if held:
            yield Block(self.columns, parameters, held)
        self.trailing = fresh

    def _is_row(self, number: int, line: str) -> bool:
        if (
            number < self.start
            or _COMMENT.match(line)
            or stated_parameters(line, self.renaming, f"line {number}")
        ):
            return False
        return not self.labels or _trimmed(split(line, self.separator)) != self.labels

    def _remark(self, number: int, line: str) -> Parameters:
        """Return the parameters in a line that is no data, and follow a change of header."""
        labels = self._labels(line, self.separator, len(self.columns))
        if (
            number > self.start
            and len(labels) > 1
            and not self.renaming.positional
            and all(map(self._is_known, labels))
        ):
            self.columns = self.renaming.all(labels)
        cells = _trimmed(split(_COMMENT.sub("", line, 1), self.separator))
        if len(cells) == 2 and _is_number(cells[1]) and not re.search("[=:]", line):
            return named_parameters({cells[0]: cells[1]}, self.renaming, f"line {number}")
        return stated_parameters(line, self.renaming, f"line {number}")

    def cells(self, block: Block) -> Iterable[tuple[int, list[str]]]:
        """Yield the cells of each line of a block."""
        width = len(block.columns)
        for number, line in block.lines:
            cells = split(line, self.separator)
            if len(cells) < width or any(cells[width:]):
                names = "--columns" if self.renaming.positional else "the header"
                raise InputError(f"line {number} has {len(cells)} cells, but {names} has {width}")
            yield number, cells[:width]

    def number(self, text: str, place: str) -> Cell:
        """Return the number in a cell, with a decimal point or, throughout the file, a comma."""
        mark = "," if "," in text and not text.startswith("(") else "." * ("." in text)
        cell = parse_either_mark(text)
        if cell is None:
            raise InputError(f"{place}: cannot read {shown(text)} as a finite number")
        self.require_mark(mark, place)
        return cell

    def require_mark(self, mark: str, place: str) -> None:
        """Refuse a file in which one of two decimal marks might be separating thousands."""
        if mark and self.decimal_mark not in ("", mark):
            raise InputError(
                f"{place}: numbers hold both commas and points; use one decimal mark only"
            )
        self.decimal_mark = mark or self.decimal_mark


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _is_number(text: str) -> bool:
    cell = parse_either_mark(text)
    return bool(cell and (cell.real or cell.imag))
