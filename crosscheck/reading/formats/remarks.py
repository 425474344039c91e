"""The lines of a text that are neither rows nor headers. None of them may hide data."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import no_data
from qcd1.crosscheck.reading.cells import mentions_error
from qcd1.crosscheck.reading.formats.layout import Layout
from qcd1.crosscheck.reading.formats.rows import is_assignment, is_firm_row, names_a_parameter
from qcd1.crosscheck.reading.formats.splitting import (
    Line,
    Numbering,
    comment_text,
    is_numberish,
    split,
    trimmed,
)
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError

_SCALE = re.compile(r"[(\[]?(?:%|percent|[x×*] ?10\S*)[)\]]?")  # a unit such as (%) or ×10^-3
_ENDS_IN_TWO_DECIMALS = re.compile(r"[0-9]\.[0-9]+[\s,;]+-?[0-9]+\.[0-9]+[\s,;]*$")
_ENDS_IN_A_LIST = re.compile(r"[=:]\s*[-0-9.]+(?:,\s*[-0-9.]+)+\s*$")  # masses = 0.1, 0.2


class Remark(NamedTuple):
    """A line beside the rows. Its `kind` is "comment" if it is marked as one, and else "text"."""

    line: int
    kind: str
    text: str
    has_unread_result: bool = False


def read_remarks(
    lines: list[Line], layout: Layout, renaming: Renaming, numbering: Numbering
) -> Iterator[Remark]:
    """Yield each line as a remark. Parameters that stand in cells are rewritten `name = value`."""
    names_above: list[str] = []
    for number, line in lines:
        comment = comment_text(line)
        if comment is None:
            kind, text = "text", line
        else:
            kind, text = "comment", comment
        cells = _cells(text, layout.separator)

        if len(cells) == len(names_above) and all(map(is_numberish, cells)):
            yield Remark(number, kind, _as_assignments(names_above, cells))
        elif names_a_parameter(cells, renaming):
            yield Remark(number, kind, _as_assignments(cells[::2], cells[1::2]))
        elif kind == "comment":
            yield Remark(number, kind, text)
        elif _could_be_data(text, cells, renaming):
            cause = f"{numbering.place(number)} holds numbers, but is not a row of the table"
            raise no_data(number, cause, is_at_start=number < layout.start)
        elif len(cells) > 1 and any(map(_SCALE.fullmatch, cells)):
            raise InputError(
                f"{numbering.place(number)} scales a column; "
                "give plain values with their absolute errors"
            )
        else:
            has_result = "=" not in text and mentions_error(text)
            yield Remark(number, kind, text, has_unread_result=has_result)

        names_above = cells if _are_names_of_parameters(cells, renaming) else []


def _cells(text: str, separator: str) -> list[str]:
    """Split a remark like the rows, or else into words."""
    cells = trimmed(split(text, separator))
    if len(cells) > 1:
        return cells
    return text.replace(",", " ").split()


def _as_assignments(names: list[str], values: list[str]) -> str:
    return "; ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))


def _are_names_of_parameters(cells: list[str], renaming: Renaming) -> bool:
    has_parameter = any(renaming.one(cell).role == "parameter" for cell in cells)
    return has_parameter and not any(map(is_numberish, cells))


def _could_be_data(text: str, cells: list[str], renaming: Renaming) -> bool:
    if _ENDS_IN_TWO_DECIMALS.search(text):
        return not _ENDS_IN_A_LIST.search(text)
    return bool(cells) and not is_assignment(text, cells) and is_firm_row(cells, renaming)
