"""Pairs `name = value` in a line of text, and whether each value could be read whole."""

import re
from fractions import Fraction
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import is_infinite, is_number, parse_either_mark
from qcd1.model import InputError
from qcd1.model.exact import Complex, exact_complex

_INDEX = re.compile(
    r"(?i)(polyakov|cumulant|density|condensate|character|(?<![a-z])z):(?=-?[0-9]+(?![0-9.(]|e))"
)
_OPERATOR = re.compile(r"\s*(?::?=+|->|:)\s*")
_VALUE_END = re.compile(r"[\s;)\]}]|,|\.(?![0-9])|$")
_LONGEST = 2000
_MOST_ENDS = 16
_HIDDEN_COLON = "\0"
"""What stands for the colon of polyakov:2 while a line is split at its signs."""


class Assignment(NamedTuple):
    """`label` is all text between the value before and the sign; `rest` follows the `value`."""

    label: str
    sign: str
    value: str
    rest: str


def without_indices(text: str) -> str:
    """Return text in which the colon of a name such as polyakov:2 is hidden, as it is no sign."""
    return _INDEX.sub(r"\1" + _HIDDEN_COLON, text)


def assignments(text: str) -> list[Assignment]:
    """Return the pairs in a line. A value is the longest number that follows the sign, or "".

    >>> [(a.label, a.value) for a in assignments("N_f: 2, mu/T = 0.5 + 0.3i; <n> = 1.1 +- 0.2")]
    [('N_f', '2'), (', mu/T', '0.5 + 0.3i'), ('; <n>', '1.1 +- 0.2')]
    """
    text = without_indices(text)
    signs = [sign.strip() for sign in _OPERATOR.findall(text)]
    label, *pieces = (piece.replace(_HIDDEN_COLON, ":") for piece in _OPERATOR.split(text))
    pairs = []
    for sign, piece in zip(signs, pieces, strict=True):
        value = leading_number(piece)
        rest = piece[len(value) :]
        pairs.append(Assignment(label.strip(), sign, value, rest))
        label = rest  # the next name is somewhere in what follows this value
    return pairs


def leading_number(text: str) -> str:
    """Return the longest number with which a text begins, if a word ends with it."""
    ends = [match.start() for match in _VALUE_END.finditer(text[:_LONGEST])]
    first_ends = ends[:_MOST_ENDS]
    # A closing bracket ends a word, but may belong to the number, as in 1.23(4).
    one_further = [end + 1 for end in first_ends]
    for end in sorted({*first_ends, *one_further}, reverse=True):
        start = text[:end].rstrip()
        if not start or start.endswith(","):
            continue
        if end not in ends and not start.endswith((")", "]")):
            continue
        is_prose = re.search(r"\s(?:Im|I)$", start) and re.match(r"\s+[^\W\d]", text[end:])
        if is_prose or re.match(r"[^(]*,\s", start):  # as in "1, Im part dropped"
            continue
        missing = start.lower() in ("nan", "-nan")
        if is_number(start) or missing or is_infinite(start) or as_fraction(start) is not None:
            return start
    return ""


def as_fraction(text: str) -> Complex | None:
    """Return the number in text such as 1/3 or i/2."""
    if "/" not in text or re.search(r"[0-9]\s+[0-9]", text):
        return None
    try:
        return exact_complex(text.replace(" ", ""), "")
    except InputError:
        return None


def plain_number(text: str) -> Fraction | None:
    """Return the real number in a cell, if it is one and carries no error."""
    cell = parse_either_mark(text)
    if cell is None or cell.real is None or cell.real.error is not None:
        return None
    if cell.is_complex and (cell.imag is None or cell.imag.value):
        return None
    return Fraction(cell.real.value) if abs(cell.real.value.adjusted()) < 300 else None
