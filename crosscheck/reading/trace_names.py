"""Names of columns that are polynomials in traces, or characters."""

import re
from typing import NamedTuple

from qcd1.crosscheck.reading.decorations import Spelling, peeled
from qcd1.model.quantities import is_quantity

_LONGEST = 5000
_UNBRACKETED = re.compile(r"(?i:tr) ?P(?:\^\{?)?(†|dag(?:ger)?)\}?|(?i:tr) P(\^-?[0-9]+)?")


class TraceName(NamedTuple):
    """A quantity, and the `role`, as in `Spelling`, of its real or imaginary part."""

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
    text, words = peeled(label.replace("²", "^2").replace("⁴", "^4"))
    text = re.sub(r"^[<⟨]([^<>⟨⟩]*)[>⟩]$", r"\1", text.strip())
    text = _UNBRACKETED.sub(_bracketed, text)
    if not is_quantity(text):
        return None
    spelling = Spelling.of(text, words)
    return TraceName(spelling.role, text, spelling.part == "im")


def _bracketed(match: re.Match[str]) -> str:
    """Rewrite "tr P†" or "tr P^2" as the grammar of polynomials wants it."""
    dagger, power = match.groups()
    return "tr(P^-1)" if dagger else f"tr(P{power or ''})"
