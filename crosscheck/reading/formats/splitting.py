"""One line of text: its markup, its comment, and its cells."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from qcd1.crosscheck.reading.cells import is_infinite, is_number, parse_cell

Line: TypeAlias = tuple[int, str]
"""A line's number in its file, counted from 1, and its text."""

DRAWN_BARS = re.compile("[│┃║┆]")
"""The bars with which libraries draw a table on a terminal. They count as "|"."""
SEPARATORS = {
    "\t": "tab-separated text",
    ";": "semicolon-separated text",
    ",": "comma-separated text",
    "|": "text between bars",
    "&": "a LaTeX tabular",
    " ": "space-separated text",
}

_HASH = r"#(?!N/A|[A-Z/0]+[!?](?! *[A-Za-z]))"
"""One that does not begin a spreadsheet's error, such as #DIV/0!, which is a cell."""
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_COMMENT = re.compile(rf'\s*"?(?:{_HASH}|%|!|//|\(\*|/\*)[#%!\s]*')
_INLINE_COMMENT = re.compile(rf"\s(?:{_HASH}|//|[%!](?=\s*[A-Za-z])).*")
_NO_CONTENT = {
    "blank": re.compile(r'[\s,;|"]*'),
    "rule": re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*|[\s\u2500-\u257f]+"),
    # Excel's "sep=;", Markdown's fences, pandas' last line, and TeX's commands that hold no cell
    "markup": re.compile(
        r"sep=.|\s*(?:```|~~~)[\w ]*|\[[0-9]+ rows x [0-9]+ columns\]"
        r"|\s*(?:\\(?!caption|multi|mu|text|num|lang|math)[a-zA-Z]+(?:\(\w*\)|\[.*?\]|\{.*\})*\s*)+"
    ),
}
# Each pattern of TeX with the plain text that takes its place
_TEX = [
    (r"\\\\(?:\[.*?\])?|\\(?:hline|toprule|midrule|bottomrule)|\\[hv]?phantom\{.*?\}|\\[,;! ]", ""),
    (r"\\(?:num|mathbf|textbf|bm)\{([^{}]*)\}", r"\1"),
    (r"\s*\\pm\s*", " ± "),
    (r"\s*\\(?:times|cdot)\s*10\^\{?([+-]?[0-9]+)\}?", r"e\1"),
    (r"\\mathrm\{([ij])\}", r"\1"),
    (r"\$|~", ""),
]
_SPAN = re.compile(r"\\multicolumn\{([0-9]{1,2})\}\{[^{}]*\}\{(.*?)\}(?=\s*(?:&|$))")
# The spaces within one number: 1.2 ± 0.1, 1.2 + 0.3i, 1.2 (3) and 0.89 i-0.36
_JOINED = re.compile(
    r"(?:(?<=[0-9.)])|(?<=[0-9][ij])(?=\s+(?:±|\+/?-)))"
    r"\s+(±|\+/?-|[+-](?=\s)|(?=\([0-9.]+\))|(?=[ij][+-]?[0-9]*\.[0-9]))\s*"
)
_TOUCHING = re.compile(r"(?<=[0-9])(?=[+-][0-9]*[.,][0-9])")  # the middle of 1.72-0.40
_KEPT_SPACE = "\0"
"""Stands for a space within a cell while a line is split. No text that is read holds it."""
# Within a cell, a separator may stand in "quotes", in (brackets (two deep)) or in a call[1, 2].
_ENCLOSED = r'"[^"]*"|\((?:[^()]|\([^()]*\))*\)|(?<=[a-z])\[[^][]*\]'
_PROSE = re.compile(r"\s*(?:[0-9]{1,2}[.)]|[^\W\d]+)(?: [^\W\d]+){3}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-.*|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}|[0-9]+:[0-9:.]+")


class Numbering(NamedTuple):
    """What the numbers of some lines stand for: as a rule, the lines of the file.

    The rows of a nested list may share a line, and so are numbered 1, 2, 3 … instead. `file_lines`
    then has the line on which each begins.
    """

    file_lines: Sequence[int] = ()

    def file_line(self, number: int) -> int:
        """Return the line of the file for a number."""
        return self.file_lines[number - 1] if self.file_lines else number

    def place(self, number: int) -> str:
        """Return what a message calls the line with a number."""
        if self.file_lines:
            return f"a row on line {self.file_line(number)}"
        return f"line {number}"


def is_comment(line: str) -> bool:
    """Whether a whole line is a comment."""
    return _COMMENT.match(line) is not None


def comment_text(line: str) -> str | None:
    """Return the text of a line that is a comment."""
    opening = _COMMENT.match(line)
    if not opening:
        return None
    return re.sub(r"\s*\*[)/]\s*$", "", line[opening.end() :])  # less a closing *) or */


def without_comment(line: str) -> tuple[str, str]:
    """Return a line up to a comment at its end, and that comment."""
    for match in _INLINE_COMMENT.finditer(line):
        is_in_quotes = line.count('"', 0, match.start()) % 2 == 1
        if not is_in_quotes:
            return line[: match.start()], match[0].lstrip(" \t#/%!")
    return line, ""


def empty_kind(line: str) -> str | None:
    """Return "blank", "rule" or "markup" for a line with no content."""
    if "&" in line or r"\caption" in line:
        return None
    for kind, pattern in _NO_CONTENT.items():
        if pattern.fullmatch(line):
            return kind
    return None


def is_prose(line: str) -> bool:
    """Whether a line is a sentence or a numbered heading, without a decimal or a separator."""
    return bool(_PROSE.match(line)) and not re.search(r"[0-9]\.[0-9]|[\t;|&]|,\S", line)


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells. Quotes and brackets hold a cell together, as does ± among spaces.

    >>> split("1.72-0.40  1.2 +- 0.1 (1, 2)", " "), split(r"$0.5$ & $1.2 \\pm 0.1$ \\\\", "&")
    (['1.72', '-0.40', '1.2+-0.1', '(1, 2)'], ['0.5', '1.2 ± 0.1'])
    """
    if separator == "&":
        line = _without_tex(line)
    elif separator == "|":
        line = _without_markdown(line)
    elif separator == " ":
        line = _with_spaces_between_cells(line)

    if re.search(r'["(\[]', line):
        cell_pattern = rf"(?:{_ENCLOSED}|[^{separator}])*"
        cells = re.findall(rf"({cell_pattern})[{separator}]", line + separator)
    else:
        cells = line.split(separator)
    return [_unquoted(cell.replace(_KEPT_SPACE, " ").strip()) for cell in cells]


def _without_tex(line: str) -> str:
    """Return a row of a tabular as plain text. A cell over several columns stands in each."""
    for pattern, plain in _TEX:
        line = re.sub(pattern, plain, line)
    return _SPAN.sub(lambda span: "&".join([span[2]] * int(span[1])), line)


def _without_markdown(line: str) -> str:
    """Return a row without its emphasis and its outer bars."""
    line = DRAWN_BARS.sub("|", line)
    line = re.sub(r"\*\*|`", "", line).strip()
    if line.startswith("|"):
        return line[1:].removesuffix("|")
    return line


def _with_spaces_between_cells(line: str) -> str:
    """Return a line with one space between any two numbers, and none within one."""
    fields = []
    for word in line.split():
        fields += _parted(word)
    return _JOINED.sub(lambda gap: gap[1] or _KEPT_SPACE, " ".join(fields))


def _parted(word: str) -> list[str]:
    """Part fixed-width fields whose gap a sign has filled."""
    pieces = _TOUCHING.split(word)
    if len(pieces) == 1:
        return pieces
    are_plain = all(re.fullmatch(r"[-+0-9.,eEdD]+", piece) for piece in pieces)
    if are_plain and all(map(is_number, pieces)):
        return pieces
    return [word]


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].replace('""', '"').strip()
    return cell


def trimmed(cells: list[str]) -> list[str]:
    """Return cells without the empty ones at the end."""
    end = len(cells)
    while end > 0 and not cells[end - 1]:
        end -= 1
    return cells[:end]


def counts_from(cells: list[str], first: int) -> bool:
    """Whether cells count upwards in ones, beginning with `first`."""
    return cells == [str(number) for number in range(first, first + len(cells))]


def is_numberish(cell: str) -> bool:
    """Whether a cell is a number, or was meant as one, such as NaN, #REF!, 1/2 or O.5."""
    if _SHEET_ERROR.fullmatch(cell):
        return True
    if is_number(cell) or is_infinite(cell) or ("nan" in cell.lower() and parse_cell(cell)):
        return True

    # A mistyped number has more digits than letters. Its point counts as a digit.
    digits = sum(map(str.isdigit, cell))
    letters = sum(map(str.isalpha, cell))
    if digits and "." in cell:
        digits += 1
    if digits <= letters:
        return False
    is_label = re.search(r"[=:^]|%$|^q[0-9]", cell)  # such as m=0.1, P^-2, 97.5% or q95
    return not (is_label or _DATE.fullmatch(cell))
