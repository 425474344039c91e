"""The names of quantities; docs/conventions.md defines them."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import shown, whole_number

_PLAIN = {
    "Z": ("Z", 0),
    "Z_pq": ("Z_pq", 0),
    "density": ("density", 0),
    "condensate": ("condensate", 0),
    "polyakov": ("polyakov", 1),
    "antipolyakov": ("polyakov", -1),
    "phase_pq": ("phase_pq", 0),
    "sign_sq": ("sign_sq", 0),
    "phase_full": ("phase_full", 0),
    "subset_sign": ("subset_sign", 0),
    "quark_susceptibility": ("cumulant", 2),
    "chiral_susceptibility": ("chiral_susceptibility", 0),
    "subset_weight": ("subset_weight", 0),
}
_INDEXED = {
    "polyakov": ("polyakov", "k", -limits.WINDING, limits.WINDING),
    "density": ("density", "f", 1, limits.NF_VALUE),
    "condensate": ("condensate", "f", 1, limits.NF_VALUE),
    "cumulant": ("cumulant", "k", 1, limits.CUMULANT),
    "Z": ("canonical_Z", "b", -limits.NF_VALUE, limits.NF_VALUE),
    "D": ("canonical_det", "q", -3 * limits.NF_VALUE, 3 * limits.NF_VALUE),
}

QUANTITIES = (*_PLAIN, *(f"{stem}:{entry[1]}" for stem, entry in _INDEXED.items()))
"""Every name; the letter after a colon stands for an integer."""

SIGNS = ("sign_sq", "subset_sign")
"""The average signs. They do not factorise, and fall short of 1 only through negative weights."""

SIMULATED = ("density", "condensate", "polyakov", "phase_pq", "phase_full", *SIGNS)
"""The kinds that a simulation measures."""


@dataclass(frozen=True)
class Quantity:
    """A parsed name. `kind` and `index` say what it is, `name` how the user wrote it.

    >>> Quantity.parse("antipolyakov")
    Quantity(name='antipolyakov', kind='polyakov', index=-1)
    """

    name: str
    kind: str
    index: int

    @property
    def flavour(self) -> int:
        """The flavour whose own density or condensate this is, from 1; else 0."""
        return self.index if self.kind in ("density", "condensate") else 0

    @classmethod
    def parse(cls, name: str) -> "Quantity":
        """Return the quantity called `name`, or raise `InputError` with the nearest names."""
        if not isinstance(name, str):
            raise InputError(f"a quantity is named by text such as 'density', not {shown(name)}")
        if name in _PLAIN:
            return cls(name, *_PLAIN[name])
        stem, _, index = name.partition(":")
        if stem in _INDEXED:
            kind, letter, low, high = _INDEXED[stem]
            if not re.fullmatch(r"[+-]?[0-9]+", index):
                raise InputError(
                    f"{shown(name)} needs an integer {letter} in {stem}:{letter}, such as {stem}:2"
                )
            return cls(name, kind, whole_number(index, f"{letter} in {stem}:{letter}", low, high))
        by_lower_case = {known.lower(): known for known in QUANTITIES}
        close = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
        remedy = f"did you mean {by_lower_case[close[0]]}?" if close else ""
        raise InputError(
            f"unknown quantity {shown(name)}; {remedy or 'choose from ' + ', '.join(QUANTITIES)}"
        )


def is_quantity(name: str) -> bool:
    """Whether `name` is that of a quantity."""
    try:
        Quantity.parse(name)
    except InputError:
        return False
    return True


def parse_quantities(names: str | Iterable[str]) -> tuple[Quantity, ...]:
    """Parse one name or several, in order and without repeats."""
    parsed = [Quantity.parse(name) for name in ([names] if isinstance(names, str) else names)]
    if not parsed:
        raise InputError("name at least one quantity, such as density")
    return tuple(dict.fromkeys(parsed))
