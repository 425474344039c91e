"""Whether one line of text is a row of data, or only looks like one."""

import re

from qcd1.crosscheck.reading.assignments import without_indices
from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.formats.splitting import is_numberish, is_prose, trimmed
from qcd1.crosscheck.reading.vocabulary import Renaming

# A name and then = or a colon, but not the colon of a time such as 12:30:05
_NAMED_VALUE = re.compile(r"[^=:]*[^\s=:0-9][0-9]*\s*(?:=|:(?![0-9]{2}:))")
_FREE_EQUALS_SIGN = re.compile(r"(?:^|\s)=|=$")


def is_assignment(line: str, cells: list[str]) -> bool:
    """Whether a line reads `name = value`, and is not a row with such text in a cell."""
    if not _NAMED_VALUE.match(without_indices(line)):
        return False
    if any(map(_FREE_EQUALS_SIGN.search, cells)) or cells[0].endswith(":"):
        return not is_number(cells[0])
    # The sign is glued into a cell, as in "mu=0.5", which may also name a row of numbers.
    numbers = sum(map(is_number, cells))
    return numbers == 0 or (numbers == 1 and "=" in cells[0])


def names_a_parameter(cells: list[str], renaming: Renaming) -> bool:
    """Whether cells are pairs of a parameter's name and its value, as in "nf, 2"."""
    cells = trimmed(cells)
    if not cells or len(cells) % 2:
        return False
    names = cells[::2]
    values = cells[1::2]
    if any(name.isdecimal() or renaming.one(name).role != "parameter" for name in names):
        return False
    return all(map(is_numberish, values))


def is_firm_row(cells: list[str], renaming: Renaming) -> bool:
    """Whether cells can be nothing but data: mostly numbers, or an observable and its numbers."""
    numbers = sum(map(is_numberish, cells))
    filled = sum(map(bool, cells))
    if 2 * numbers > filled:
        return True
    return numbers > 0 and numbers == len(cells) - 1 and renaming.one(cells[0]).is_observable


def may_be_row(line: str, cells: list[str], renaming: Renaming) -> bool:
    """Whether a line could be data, while nothing is known of its table."""
    if not any(map(is_numberish, cells)) or is_prose(line):
        return False
    return not (is_assignment(line, cells) or names_a_parameter(cells, renaming))


def may_continue_rows(cells: list[str], width: int, renaming: Renaming) -> bool:
    """Whether a line could be data, below the first row of a table with `width` columns."""
    if names_a_parameter(cells, renaming):
        return False
    filled = trimmed(cells)
    has_width = width in (len(cells), len(filled))
    numbers = sum(map(is_numberish, cells))
    if numbers:
        return has_width or is_numberish(cells[0]) or 2 * numbers >= len(filled)
    if not has_width:
        return False

    # Words alone are a row whose values are missing, unless they are a header or a title.
    meanings = [renaming.one(cell) for cell in filled]
    known_names = sum(meaning.is_known for meaning in meanings)
    is_name_without_values = len(filled) < len(cells) and known_names == 1
    is_header = any(meaning.is_recognised for meaning in meanings) and not is_name_without_values
    is_title = len(filled) == 1 and width > 1 and known_names == 0
    return not (is_header or is_title)
