"""One line of text: its markup, its comment, and its cells."""

import re

from qcd1.crosscheck.reading.cells import is_infinite, is_number, parse_cell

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
    "markup": re.compile(
        r"sep=.|\s*(?:```|~~~)[\w ]*|\[[0-9]+ rows x [0-9]+ columns\]"
        r"|\s*(?:\\(?!caption|multi|mu|text|num|lang|math)[a-zA-Z]+(?:\(\w*\)|\[.*?\]|\{.*\})*\s*)+"
    ),
}
_TEX = [
    (r"\\\\(?:\[.*?\])?|\\(?:hline|toprule|midrule|bottomrule)|\\[hv]?phantom\{.*?\}|\\[,;! ]", ""),
    (r"\\(?:num|mathbf|textbf|bm)\{([^{}]*)\}", r"\1"),
    (r"\s*\\pm\s*", " ± "),
    (r"\s*\\(?:times|cdot)\s*10\^\{?([+-]?[0-9]+)\}?", r"e\1"),
    (r"\\mathrm\{([ij])\}", r"\1"),
    (r"\$|~", ""),
]
_SPAN = re.compile(r"\\multicolumn\{([0-9]{1,2})\}\{[^{}]*\}\{(.*?)\}(?=\s*(?:&|$))")
_JOINED = re.compile(
    r"(?:(?<=[0-9.)])|(?<=[0-9][ij])(?=\s+(?:±|\+/?-)))"
    r"\s+(±|\+/?-|[+-](?=\s)|(?=\([0-9.]+\))|(?=[ij][+-]?[0-9]*\.[0-9]))\s*"
)
_TOUCHING = re.compile(r"(?<=[0-9])(?=[+-][0-9]*[.,][0-9])")
_PROSE = re.compile(r"\s*(?:[0-9]{1,2}[.)]|[^\W\d]+)(?: [^\W\d]+){3}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-.*|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}|[0-9]+:[0-9:.]+")


def comment_text(line: str) -> str | None:
    """Return the text of a line that is a comment."""
    match = _COMMENT.match(line)
    return re.sub(r"\s*\*[)/]\s*$", "", line[match.end() :]) if match else None


def without_comment(line: str) -> tuple[str, str]:
    """Return a line up to a comment at its end, and that comment."""
    for match in _INLINE_COMMENT.finditer(line):
        if line.count('"', 0, match.start()) % 2 == 0:
            return line[: match.start()], match[0].lstrip(" \t#/%!")
    return line, ""


def empty_kind(line: str) -> str | None:
    """Return "blank", "rule" or "markup" for a line with no content."""
    if "&" in line or r"\caption" in line:
        return None
    return next((kind for kind, form in _NO_CONTENT.items() if form.fullmatch(line)), None)


def is_prose(line: str) -> bool:
    """Whether a line is a sentence or a numbered heading, without a decimal or a separator."""
    return bool(_PROSE.match(line)) and not re.search(r"[0-9]\.[0-9]|[\t;|&]|,\S", line)


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells. Quotes and brackets hold a cell together, as does ± among spaces.

    >>> split("1.72-0.40  1.2 +- 0.1 (1, 2)", " "), split(r"$0.5$ & $1.2 \\pm 0.1$ \\\\", "&")
    (['1.72', '-0.40', '1.2+-0.1', '(1, 2)'], ['0.5', '1.2 ± 0.1'])
    """
    if separator == "&":
        for pattern, plain in _TEX:
            line = re.sub(pattern, plain, line)
        line = _SPAN.sub(lambda span: "&".join([span[2]] * int(span[1])), line)
    elif separator == "|":
        line = re.sub(r"\*\*|`", "", re.sub("[│┃║┆]", "|", line)).strip()
        line = line[1:].removesuffix("|") if line.startswith("|") else line
    elif separator == " ":
        line = " ".join(piece for word in line.split() for piece in _parted(word))
        line = _JOINED.sub(lambda gap: gap[1] or "\0", line)
    if not re.search(r'["(\[]', line):
        cells = line.split(separator)
    else:
        cell = rf'(?:"[^"]*"|\((?:[^()]|\([^()]*\))*\)|(?<=[a-z])\[[^][]*\]|[^{separator}])*'
        cells = re.findall(rf"({cell})[{separator}]", line + separator)
    return [_unquoted(cell.replace("\0", " ").strip()) for cell in cells]


def _parted(word: str) -> list[str]:
    """Part fixed-width fields whose gap a sign has filled."""
    pieces = _TOUCHING.split(word)
    plain = len(pieces) > 1 and all(re.fullmatch(r"[-+0-9.,eEdD]+", piece) for piece in pieces)
    return pieces if plain and all(map(is_number, pieces)) else [word]


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].replace('""', '"').strip()
    return cell


def trimmed(cells: list[str]) -> list[str]:
    """Return cells without the empty ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def is_numberish(cell: str) -> bool:
    """Whether a cell is a number, or was meant as one, such as NaN, #REF!, 1/2 or O.5."""
    if _SHEET_ERROR.fullmatch(cell):
        return True
    if is_number(cell) or is_infinite(cell) or ("nan" in cell.lower() and parse_cell(cell)):
        return True
    digits, letters = sum(map(str.isdigit, cell)), sum(map(str.isalpha, cell))
    if "." in cell:
        digits += bool(digits)
    return digits > letters and not (_DATE.fullmatch(cell) or re.search(r"[=:^]|%$|^q[0-9]", cell))
