"""Nested lists, as Mathematica, Python and numpy print them, rewritten as one row a line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from qcd1.crosscheck.reading.formats.splitting import Line, is_comment
from qcd1.model import InputError

# What may stand before the first bracket, as in "data = np.array(["
_OPENING = re.compile(r"\s*(?:[A-Za-z]\w*\s*=\s*)?(?:(?:np\.)?array\()?(?=[\[{])")
# Brackets, and then the start of a cell or the end of the line
_ROW = re.compile(r"\s*[\[{][\s\[{(]*(?:[-+.0-9\"']|np\.|Around|Complex|nan|$)")
# Two brackets, and a first cell that is a bare word, as Mathematica prints a symbol
_LABELLED_ROW = re.compile(r"\s*[\[{]\s*[\[{]\s*[A-Za-z]\w*\s*,")
_ROW_NAME = re.compile(r"\s*\[[0-9]+,?\]\s+\S")  # as R prints it: "[1,] 0.5 1.2"
# A line "(0.5, 1.2, 0.1)". With only two cells it would be a complex number.
_TUPLE = re.compile(r"\s*\((?:[^,]+,){2,}[^,]+\),?\s*")
_TOKEN = re.compile(
    r"\(\*.*?\*\)"  # a comment of Mathematica
    r'|"[^"]*"'  # a quoted cell
    r"|[A-Za-z][\w.]*[\[(][^][{}]*?[\])]"  # a cell such as Around[1.2, 0.1] or np.float64(1.2)
    r'|[^][{}()"A-Za-z]+'  # digits and separators, taken together for speed
    r"|[][{}()]|[^][{}()]"  # any other character
)
_OPEN_CALL = re.compile(r"\b(?:Around|Complex|Rational)\[[^][{}]{0,200}$")
_CLOSING = re.compile(r"[\s,;)]*(?:dtype=\w+\))?\s*")  # what may follow the last bracket
_BETWEEN_CELLS = ", \t\n"
_LOOK_BACK = 200
"""How many characters of a list are searched for a cell, so that a long row takes linear time."""


def is_list(lines: Iterable[str]) -> bool:
    """Whether the first line with numbers, or with a lone bracket, opens a list."""
    for line in lines:
        if is_comment(line) or not line.strip():
            continue
        opening = _OPENING.match(line)
        if opening and _ROW.match(line, opening.end()):
            return not _ROW_NAME.match(line)
        if opening and _LABELLED_ROW.match(line, opening.end()):
            return True
        if _TUPLE.fullmatch(line) and line.count("(") == 1:
            return True
        if re.match(r"\s*[-+.(]*[0-9]", line):
            return False
    return False


def unnested(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield each innermost list as a line of cells, numbered by the line on which it begins.

    Text outside the lists stays as it is, and a line with nothing but brackets becomes blank.

    >>> list(unnested([(1, "{{0.5, 1.2}, {1.0,"), (2, "2.1}"), (3, "}")]))
    [(1, '0.5, 1.2'), (1, '1.0, 2.1'), (3, '')]
    """
    scanner = _Scanner()
    for number, line in _with_whole_calls(lines):
        if scanner.open_lists:
            yield from scanner.scan(number, line)
        elif is_comment(line):
            yield number, line
        elif opening := _OPENING.match(line):
            yield from scanner.scan(number, line[opening.end() :])
        elif _TUPLE.fullmatch(line):
            yield from scanner.scan(number, line)
        else:
            yield number, line
    if scanner.open_lists:
        first_line = scanner.open_lists[0].line
        raise InputError(f"the list that opens on line {first_line} never closes; is it cut off?")


def _with_whole_calls(lines: Iterable[Line]) -> Iterator[Line]:
    """Join a line that breaks off inside a cell such as Around[1.2, 0.1] to the next."""
    broken: Line | None = None
    for number, line in lines:
        if broken:
            yield number, ""  # its text moves up to the broken line
            number, start = broken
            line = f"{start} {line.strip()}"
            broken = None
        if _OPEN_CALL.search(line):
            broken = (number, line)
        else:
            yield number, line
    if broken:
        yield broken


@dataclass
class _OpenList:
    """A list whose closing bracket is still to come."""

    line: int
    tokens: list[str] = field(default_factory=list)
    """Its text so far, without that of the lists inside it."""
    holds_lists: bool = False
    depth_in_cell: int = 0
    """How many round brackets are open within a cell, such as 1.2(3) or (1+2j)."""

    def add(self, token: str) -> None:
        if token == "(":
            self.depth_in_cell += 1
        elif token == ")":
            self.depth_in_cell -= 1
        self.tokens.append(token)

    def recent_text(self) -> str:
        text = "".join(self.tokens[-_LOOK_BACK:])
        return text[-_LOOK_BACK:]

    def is_closed_by(self, token: str) -> bool:
        return token in ("]", "}") or (token == ")" and self.depth_in_cell == 0)

    def row(self) -> str | None:
        """Return the cells of the finished list in one line, or None for a list of lists."""
        text = "".join(self.tokens)
        text = text.replace("\\\n", "")  # Mathematica breaks a long number with a backslash
        text = text.replace("\n", " ")
        if not self.holds_lists:
            return text.strip()
        if _holds_a_cell(text):
            raise InputError(
                f"line {self.line}: a list mixes numbers and lists; give each row one flat list"
            )
        return None


class _Scanner:
    """Follows the brackets from line to line. The last of `open_lists` is the innermost."""

    def __init__(self) -> None:
        self.open_lists: list[_OpenList] = []

    def scan(self, number: int, line: str) -> Iterator[Line]:
        """Yield the comments in a line, the rows that end in it, and its text outside all lists."""
        outside = ""
        ends_a_row = False
        for match in _TOKEN.finditer(line):
            token = match[0]
            if token.startswith("(*"):
                yield number, token
            elif token in ("[", "{") or (token == "(" and self._opens_tuple(line[match.end() :])):
                self._open_list(number)
            elif not self.open_lists:
                outside += token
            elif not self.open_lists[-1].is_closed_by(token):
                self.open_lists[-1].add(token)
            else:
                closed = self.open_lists.pop()
                row = closed.row()
                if row is not None:
                    ends_a_row = True
                    yield closed.line, row
        if self.open_lists:
            self.open_lists[-1].add("\n")

        if not _CLOSING.fullmatch(outside):
            yield number, outside.strip()
        elif not ends_a_row and not self._is_within_row():
            yield number, ""  # so that the report accounts for this line too

    def _open_list(self, number: int) -> None:
        if self.open_lists:
            self.open_lists[-1].holds_lists = True
        self.open_lists.append(_OpenList(number))

    def _is_within_row(self) -> bool:
        return bool(self.open_lists) and _holds_a_cell("".join(self.open_lists[-1].tokens))

    def _opens_tuple(self, after_bracket: str) -> bool:
        """Whether a round bracket opens a row, and not a complex number or an error."""
        if self.open_lists and _holds_a_cell(self.open_lists[-1].recent_text()):
            return False
        without_inner_brackets = re.sub(r"\([^()]*\)", "", after_bracket)
        content, _, _ = without_inner_brackets.partition(")")
        return "," in content


def _holds_a_cell(text: str) -> bool:
    return bool(text.strip(_BETWEEN_CELLS))
