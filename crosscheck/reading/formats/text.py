"""Text, line by line: each line becomes a row, a header or a comment, or is listed as empty."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS, no_data
from qcd1.crosscheck.reading.cells import mentions_error
from qcd1.crosscheck.reading.formats import lists, logs
from qcd1.crosscheck.reading.formats.grids import Grid
from qcd1.crosscheck.reading.formats.headers import Header, Line, find_header
from qcd1.crosscheck.reading.formats.layout import (
    SAMPLE,
    Layout,
    guess_layout,
    is_assignment,
    is_firm_row,
    names_a_parameter,
)
from qcd1.crosscheck.reading.formats.splitting import (
    SEPARATORS,
    comment_text,
    empty_kind,
    is_numberish,
    is_prose,
    split,
    trimmed,
    without_comment,
)
from qcd1.crosscheck.reading.formats.summaries import Pair, Summary, result_pairs
from qcd1.crosscheck.reading.tables import ROW_NAME, Comment, Document, LeftOut
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.presenting.display import counted

_HEAD = 400
_BLOCK = 50_000
_SCALE = re.compile(r"[(\[]?(?:%|percent|[x×*] ?10\S*)[)\]]?")
_PLAIN_ROW = re.compile(r"\s*[+-]?\.?[0-9][-+0-9.,;eEdD\s]*")


class NoRowsError(InputError):
    """A text without a single result."""


def read_text(chunks: Iterator[str], renaming: Renaming, bulk: bool) -> Document:
    """Return the tables in a text. `bulk` parses plain numbers at once, as suits a history."""
    seen: list[str] = []
    head: list[Line] = []
    for chunk in chunks:
        seen.append(chunk)
        head = _head(enumerate("\n".join(seen).split("\n"), 1))
        if len(head) < sum(own.count("\n") + 1 for own in seen):
            break
    chunks = itertools.chain(seen, chunks)
    if _is_list(head, renaming):
        numbered = enumerate((line for chunk in chunks for line in chunk.split("\n")), 1)
        return _from_list(list(lists.unnested(numbered)), renaming, bulk)
    reader, first = _begin(head, renaming, bulk), 1
    for chunk in chunks:
        lines = chunk.split("\n")
        done = max(0, len(head) + 1 - first)
        rest, start = lines[done:] if done else lines, first + done
        if rest and not reader.add_plain("\n".join(rest) if done else chunk, rest, start):
            reader.add_lines(list(enumerate(rest, start)))
        first += len(lines)
    return reader.finish()


def read_lines(lines: list[Line], renaming: Renaming, bulk: bool) -> Document:
    """Like `read_text`, for lines that bring their numbers, between which there may be gaps."""
    head = _head(iter(lines))
    if _is_list(head, renaming):
        return _from_list(list(lists.unnested(iter(lines))), renaming, bulk)
    reader = _begin(head, renaming, bulk)
    reader.add_lines(lines[len(head) :])
    return reader.finish()


def _is_list(head: list[Line], renaming: Renaming) -> bool:
    return lists.is_list(logs.undecorated(line, renaming) for _, line in head)


def _begin(head: list[Line], renaming: Renaming, bulk: bool) -> "_Reader":
    """Read the first lines, which settle the header, so that the rest can be read at once."""
    head = [(number, logs.undecorated(line, renaming)) for number, line in head]
    if logs.is_log((line for _, line in head), renaming):
        head = [(number, logs.as_pair(line, renaming)) for number, line in head]
    reader = _Reader(guess_layout(head, renaming), renaming, bulk)
    reader.add_lines(head)
    return reader


def _head(lines: Iterator[Line]) -> list[Line]:
    """Return the first lines, as far as they are needed to guess the layout."""
    head, wanted = [], _HEAD
    for number, line in lines:
        head.append((number, line))
        wanted -= bool(line.strip()) and comment_text(line) is None
        if not wanted:
            break
    return head


def _from_list(lines: list[Line], renaming: Renaming, bulk: bool) -> Document:
    """Read the rows of a nested list. Several may share a line, so they are numbered apart."""
    if sum(bool(re.search("[0-9]", line)) for _, line in lines) == 1 and (
        len(renaming.positional) == 1
    ):  # one flat list is one column
        lines = [(n, cell) for n, line in lines for cell in re.split(r",\s*|\s+", line)]
    apart = [(k, line) for k, (_, line) in enumerate(lines, 1)]
    own_line = np.array([0, *(number for number, _ in lines)])
    reader = _Reader(guess_layout(_head(iter(apart)), renaming), renaming, bulk)
    try:
        reader.add_lines(apart)
        found = reader.finish()
    except InputError as error:
        text = re.sub(
            r"^line ([0-9]+)", lambda at: f"a row on line {own_line[int(at[1])]}", str(error)
        )
        raise InputError(text) from None
    found.form = "a nested list"
    for numbers in found.other_lines.values():
        numbers[:] = own_line[numbers].tolist()
    for table in found.tables:
        table.comments = [c._replace(line=int(own_line[c.line])) for c in table.comments]
        table.rows = own_line[table.rows]
        if len(set(table.rows)) < len(table.rows):
            table.rows, table.unit = np.arange(1, len(table.rows) + 1), "row"
    return found


class _Reader:
    """Sorts lines into rows and others. The others wait until the rows below them are known."""

    def __init__(self, layout: Layout, renaming: Renaming, bulk: bool) -> None:
        self.layout, self.renaming, self.bulk = layout, renaming, bulk
        form = SEPARATORS[layout.separator] if layout.width > 1 else "one column of text"
        if layout.wrap:
            form += f" with {len(layout.wrap)} lines a row"
        self.document = Document(form if layout.start else "lines name = value", [])
        self.grid: Grid | None = None
        self.current: Grid | Summary | None = None
        self.comments: list[Comment] = []
        self.waiting: list[Line] = []
        self.rows: list[Line] = []
        self.inline: list[tuple[int, int, str]] = []
        self.record: list[tuple[int, Pair]] = []

    def add_plain(self, text: str, lines: list[str], first: int) -> bool:
        """Add lines at once if they only continue the rows, and say whether they do."""
        if self.waiting or self.record or self.layout.wrap or self.grid is None:
            return False
        numbers = np.arange(first, first + len(lines))
        return self.grid is self.current and self.grid.add_plain(text, lines, numbers)

    def add_lines(self, lines: list[Line]) -> None:
        """Add any lines."""
        for number, line in lines:
            started = 0 < self.layout.start <= number
            if started and not self.record and _PLAIN_ROW.fullmatch(line):
                self.rows.append((number, line))
            else:
                self._add_line(number, logs.undecorated(line, self.renaming), started)
            if len(self.rows) >= _BLOCK:
                self._flush_rows(last=False)
        self._flush_rows(last=False)

    def finish(self) -> Document:
        """Return the tables."""
        self._flush_rows()
        self._flush_record()
        if self.current is None:
            raise NoRowsError(self._nothing_found())
        self._flush_waiting(None)
        self._close()
        return self.document

    def _add_line(self, number: int, line: str, started: bool) -> None:
        if kind := empty_kind(line):
            self.document.other_lines[kind].append(number)
            return
        text, remark = without_comment(line)
        if comment_text(line) is None:
            cells = split(text, self.layout.separator)
            if is_assignment(text, cells) and not self._is_tagged(cells):
                if pairs := result_pairs(text, self.renaming, bool(self.record)):
                    self._add_results(number, pairs, remark)
                    return
            elif started and self._is_row(cells) and not is_prose(text):
                self._flush_record()
                if remark:
                    self.inline.append((len(self.rows), number, remark))
                self.rows.append((number, text))
                return
        self._flush_rows()
        self._flush_record()
        self.waiting.append((number, line))

    def _is_tagged(self, cells: list[str]) -> bool:
        """Whether --columns says that a line such as "P: 1.7" is a row."""
        return len(cells) == len(self.renaming.positional) and cells[0].endswith(":")

    def _is_row(self, cells: list[str]) -> bool:
        """Whether a line below the first row could be data."""
        if names_a_parameter(cells, self.renaming):
            return False
        numbers, filled = sum(map(is_numberish, cells)), trimmed(cells)
        width = self.grid.width if self.grid else self.layout.width
        fits = width in (len(cells), len(filled))
        if numbers:
            return fits or is_numberish(cells[0]) or 2 * numbers >= len(filled)
        known = [self.renaming.one(cell) for cell in filled]
        is_empty_row = len(filled) < len(cells) and sum(c.is_known for c in known) == 1
        is_header = any(c.is_recognised for c in known) and not is_empty_row
        return fits and not is_header and not (len(filled) == 1 < width and not known[0].is_known)

    def _add_results(self, number: int, pairs: list[Pair], remark: str) -> None:
        self._flush_rows()
        names = {label for _, (label, _) in self.record}
        repeated = [self.renaming.one(label) for label, _ in pairs if label in names]
        if any(c.role == "value" or not c.is_statistic for c in repeated):
            self._flush_record()
        if remark:
            self.waiting.append((number, f"# {remark}"))
        self.record += [(number, pair) for pair in pairs]

    def _flush_record(self) -> None:
        record, self.record = self.record, []
        if not record:
            return
        if not (isinstance(self.current, Summary) and self.current.add(record)):
            summary = Summary()
            summary.add(record)
            self._close()
            self.current = summary
        self._flush_waiting(None, rows_added=1)

    def _flush_rows(self, last: bool = True) -> None:
        rows = self._unwrapped(last) if self.layout.wrap else self.rows
        if not self.layout.wrap:
            self.rows = []
        if not rows:
            return
        header = self.layout.header if self.grid is None else self._new_header(rows)
        if self.grid is None:
            header, rows = self._numbered_header(header, rows)
        same = self.grid and (not header or (self.grid.header or header).labels == header.labels)
        if not same or self.current is not self.grid:
            self._open(header or (self.grid.header if self.grid else None))
        assert self.grid is not None
        self._flush_waiting(header)
        for row, number, remark in self.inline:
            row = self.grid.count + row // max(1, len(self.layout.wrap))
            self.comments.append(Comment(number, "comment after a row", remark, row, inline=True))
        self.inline = []
        self.grid.add(rows)

    def _unwrapped(self, last: bool) -> list[Line]:
        """Take the records that are complete, each joined into one line."""
        wrap = self.layout.wrap
        whole = len(self.rows) // len(wrap) * len(wrap)
        if last and whole < len(self.rows):
            raise InputError(
                f"line {self.rows[whole][0]} begins a row of {len(wrap)} lines that is cut off; "
                "remove it"
            )
        lines, self.rows = self.rows[:whole], self.rows[whole:]
        records = [lines[k : k + len(wrap)] for k in range(0, whole, len(wrap))]
        return [(record[0][0], " ".join(line for _, line in record)) for record in records]

    def _numbered_header(
        self, header: Header | None, rows: list[Line]
    ) -> tuple[Header | None, list[Line]]:
        """Take a first row 0, 1, 2 for pandas' header, unless it could be a row like the others."""
        first, *others = (split(line, self.layout.separator) for _, line in rows[:SAMPLE])
        names = first[1:] if first[:1] == [""] else first
        if header or not others or names != [str(k) for k in range(len(names))]:
            return header, rows
        skipped = len(first) - len(names)
        whole = any(all(cell.isdecimal() for cell in cells[skipped:]) for cells in others)
        if not skipped and (len(names) < 3 or whole) and not self.renaming.chosen("0"):
            self.document.numbered_row = True
            return header, rows
        self.inline = [(row - 1, *rest) for row, *rest in self.inline]  # type: ignore[misc]
        return Header([ROW_NAME] * skipped + names, [rows[0][0]]), rows[1:]

    def _new_header(self, rows: list[Line]) -> Header | None:
        """Return a header among the waiting lines. Prose that happens to fit is none."""
        if not self.waiting or self.grid is None or self.grid.header is None:
            return None
        sample, old = [line for _, line in rows[:SAMPLE]], self.grid.header.labels
        width = max(len(trimmed(split(line, self.layout.separator))) for line in sample)
        header = find_header(self.waiting, sample, self.layout.separator, width, self.renaming)
        if header is None or len(header.labels) < width:
            return None
        is_comment = comment_text(dict(self.waiting)[header.lines[0]]) is not None
        known = [self.renaming.one(label) for label in header.labels]
        sure = all(c.is_known for c in known) and any(c.role == "value" for c in known)
        return header if not is_comment or sure or header.labels[0] == old[0] else None

    def _open(self, header: Header | None) -> None:
        self._close()
        names, labels = len(self.renaming.positional), header.labels if header else []
        width = names or len(labels) or self.layout.width
        if labels[:1] == [ROW_NAME] and len(labels) == names + 1:
            width = len(labels)
        self.grid = Grid(header, width, self.layout.separator, self.document.mark, self.bulk)
        if names:
            self.grid.named_by = str(COLUMNS)
        self.current = self.grid

    def _close(self) -> None:
        if self.current is not None:
            table = self.current.table()
            table.comments, table.continues = self.comments, bool(self.document.tables)
            self.document.tables.append(table)
            self.comments = []

    def _flush_waiting(self, header: Header | None, rows_added: int = 0) -> None:
        """Turn the waiting lines into a header and comments, which stand before the next row."""
        assert self.current is not None
        row, used = self.current.count - rows_added, header.lines if header else []
        self.document.other_lines["header"] += used
        labels = self.grid.header.labels if self.grid and self.grid.header else None
        lines = [(number, line) for number, line in self.waiting if number not in used]
        for number, line in self.waiting:
            if number in used and (remark := without_comment(comment_text(line) or line)[1]):
                self.comments.append(Comment(number, "comment after the header", remark, row))
        self.waiting = []
        for number, text, kind in self._remarks(lines):
            if trimmed(split(text, self.layout.separator)) == labels:
                self.document.other_lines["header"].append(number)
            else:
                self.comments.append(Comment(number, kind, text, row))

    def _remarks(self, lines: list[Line]) -> Iterator[tuple[int, str, str]]:
        """Yield the text and kind of each line. Names above their values become assignments."""
        names: list[str] = []
        for number, line in lines:
            comment = comment_text(line)
            text = line if comment is None else comment
            cells = trimmed(split(text, self.layout.separator))
            cells = cells if len(cells) > 1 else text.replace(",", " ").split()
            if len(cells) == len(names) and all(map(is_numberish, cells)):
                text = "; ".join(f"{n} = {cell}" for n, cell in zip(names, cells, strict=True))
            elif cells and names_a_parameter(cells, self.renaming):
                text = "; ".join(f"{n} = {v}" for n, v in zip(cells[::2], cells[1::2], strict=True))
            elif comment is None:
                self._require_no_data(number, text, cells)
            named = [self.renaming.one(cell).role == "parameter" for cell in cells]
            names = cells if any(named) and not any(map(is_numberish, cells)) else []
            yield number, text, "text" if comment is None else "comment"

    def _require_no_data(self, number: int, text: str, cells: list[str]) -> None:
        """Refuse a line of text that holds numbers or scales them; list one that has a result."""
        if self._stands_apart(text, cells):
            cause = f"line {number} holds numbers, but is not a row of the table"
            raise no_data(number, cause, is_at_start=number < self.layout.start)
        if len(cells) > 1 and any(map(_SCALE.fullmatch, cells)):
            raise InputError(
                f"line {number} scales a column; give plain values with their absolute errors"
            )
        if "=" not in text and mentions_error(text):
            note = f"line {number}: a result in a form that is not read"
            self.document.left_out.append(LeftOut("", note))

    def _stands_apart(self, text: str, cells: list[str]) -> bool:
        """Whether a line that is neither a row nor a comment could be data."""
        if re.search(r"[0-9]\.[0-9]+[\s,;]+-?[0-9]+\.[0-9]+[\s,;]*$", text):
            return not re.search(r"[=:]\s*[-0-9.]+(?:,\s*[-0-9.]+)+\s*$", text)  # a list of values
        return not is_assignment(text, cells or [""]) and is_firm_row(cells or [""], self.renaming)

    def _nothing_found(self) -> str:
        texts = [line for _, line in self.waiting if comment_text(line) is None]
        if not self.waiting:
            return "the file is empty"
        if not texts:
            return f"found no row of numbers, only {counted(len(self.waiting), 'comment line')}"
        return (
            f"found no row of numbers in {counted(len(texts), 'line')} of text; qcd1 reads tables "
            "and lines such as density = 1.23(4)"
        )
