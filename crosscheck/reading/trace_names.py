"""Names of columns that are polynomials in traces, or characters."""

import re
from typing import NamedTuple

from qcd1.model.quantities import is_quantity

_LONGEST = 5000
_BEFORE = re.compile(r"(?i)(re|im|real|imag|err|error|d)[ _]+(?=\S)")
_AFTER = re.compile(r"(?i)[ _]+(re|im|real|imag|err|error|sem|mean|exact|pull|digits|tau_int)$")
_UNBRACKETED = re.compile(r"(?i:tr) ?P(?:\^\{?)?(†|dag(?:ger)?)\}?|(?i:tr) P(\^-?[0-9]+)?")
_NO_RESULT = {"exact", "pull", "digits", "tau_int"}


class TraceName(NamedTuple):
    """A quantity, and the `role` "value", "error" or "ignored" of its real or imaginary part."""

    role: str
    quantity: str
    imag: bool


def trace_name(label: str) -> TraceName | None:
    """Return what a label means, if it is a polynomial with the usual decoration.

    >>> tuple(trace_name("Im <|tr P|²>_err"))
    ('error', '|tr(P)|^2', True)
    """
    if len(label) > _LONGEST or not re.search(r"(?i)tr ?[(P]|character:", label):
        return None
    text, words = label.strip().replace("²", "^2").replace("⁴", "^4"), set()
    while match := _AFTER.search(text) or _BEFORE.match(text):
        words.add(match[1].lower())
        text = text[: match.start()] + text[match.end() :]
    text = re.sub(r"^[<⟨]([^<>⟨⟩]*)[>⟩]$", r"\1", text.strip())
    text = _UNBRACKETED.sub(lambda own: f"tr(P{'^-1' if own[1] else own[2] or ''})", text)
    if not is_quantity(text):
        return None
    role = "error" if words & {"err", "error", "d", "sem"} else "value"
    return TraceName("ignored" if words & _NO_RESULT else role, text, bool(words & {"im", "imag"}))
