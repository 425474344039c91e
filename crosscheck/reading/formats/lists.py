"""Nested lists, as Mathematica, Python and numpy print them, rewritten as one row a line."""

import re
from collections.abc import Iterable, Iterator

from qcd1.crosscheck.reading.formats.splitting import comment_text
from qcd1.model import InputError

_OPENING = re.compile(r"\s*(?:[A-Za-z]\w*\s*=\s*)?(?:(?:np\.)?array\()?(?=[\[{])")
_ROW = re.compile(r"\s*[\[{][\s\[{(]*(?:[-+.0-9\"']|np\.|Around|Complex|nan|$)")
_TUPLE = re.compile(r"\s*\((?:[^,]+,){2,}[^,]+\),?\s*")
_TOKEN = re.compile(r"\(\*.*?\*\)|\"[^\"]*\"|[A-Za-z][\w.]*[\[(][^][{}]*?[\])]|[][{}()]|[^][{}()]")
_OPEN_CALL = re.compile(r"\b(?:Around|Complex|Rational)\[[^][{}]{0,200}$")
_CLOSING = re.compile(r"[\s,;)]*(?:dtype=\w+\))?\s*")


def is_list(lines: Iterable[str]) -> bool:
    """Whether the first line with numbers, or with a lone bracket, opens a list."""
    for line in lines:
        if comment_text(line) is not None or not line.strip():
            continue
        opening = _OPENING.match(line)
        if opening and _ROW.match(line, opening.end()):
            return not re.match(r"\s*\[[0-9]+,?\]\s+\S", line)  # which is a row's name
        if _TUPLE.fullmatch(line) and line.count("(") == 1:
            return True
        if re.match(r"\s*[-+.(]*[0-9]", line):
            return False
    return False


def unnested(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield each innermost list as a line of cells, numbered by the line on which it begins."""
    stack: list[_List] = []
    for number, line in _with_whole_calls(lines):
        if not stack:
            opening = _OPENING.match(line)
            if not (opening or _TUPLE.fullmatch(line)) or comment_text(line) is not None:
                yield number, line
                continue
            line = line[opening.end() :] if opening else line
        yield from _rows(number, line, stack)
    if stack:
        raise InputError(
            f"the list that opens on line {stack[0].line} never closes; is it cut off?"
        )


def _with_whole_calls(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Join a line that breaks off inside a cell such as Around[1.2, 0.1] to the next."""
    held: tuple[int, str] | None = None
    for number, line in lines:
        if held:
            yield number, ""
            number, line = held[0], f"{held[1]} {line.strip()}"
        held = (number, line) if _OPEN_CALL.search(line) else None
        if not held:
            yield number, line
    if held:
        yield held


class _List:
    """An open list, with its text so far and the depth of the round brackets inside a cell."""

    def __init__(self, line: int) -> None:
        self.line, self.brackets, self.has_rows = line, 0, False
        self.pieces: list[str] = []


def _rows(number: int, line: str, stack: list[_List]) -> Iterator[tuple[int, str]]:
    outside, is_row = "", False
    for match in _TOKEN.finditer(line):
        token, own = match[0], stack[-1] if stack else None
        if token.startswith("(*"):
            yield number, token
        elif token in ("[", "{") or (token == "(" and _opens_tuple(line[match.start() :], own)):
            if own:
                own.has_rows = True
            stack.append(_List(number))
        elif own is None:
            outside += token
        elif token in ("]", "}") or (token == ")" and not own.brackets):
            text = "".join(stack.pop().pieces).replace("\\\n", "").replace("\n", " ")
            if own.has_rows and text.strip(", \t"):
                raise InputError(
                    f"line {own.line}: a list mixes numbers and lists; give each row one flat list"
                )
            if not own.has_rows:
                is_row = True
                yield own.line, text.strip()
        else:
            own.brackets += {"(": 1, ")": -1}.get(token, 0)
            own.pieces.append(token)
    if stack:
        stack[-1].pieces.append("\n")
    if not _CLOSING.fullmatch(outside):
        yield number, outside.strip()
    elif not is_row and not (stack and "".join(stack[-1].pieces).strip(", \t\n")):
        yield number, ""


def _opens_tuple(text: str, own: _List | None) -> bool:
    """Whether a round bracket opens a row, and not a complex number or an error."""
    if own and "".join(own.pieces[-200:]).strip(", \t\n"):
        return False
    return "," in re.sub(r"\([^()]*\)", "", text[1:]).partition(")")[0]
