"""The names of quantities; docs/conventions.md defines them."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import shown, whole_number
from qcd1.model.parameters import Model
from qcd1.model.traces.grammar import parse_polynomial
from qcd1.model.traces.polynomials import TracePolynomial, character, constant, loop

_PLAIN = {
    "Z": ("Z", 0),
    "Z_pq": ("Z_pq", 0),
    "density": ("density", 0),
    "condensate": ("condensate", 0),
    "polyakov": ("polyakov", 1),
    "antipolyakov": ("polyakov", -1),
    "plaquette": ("traces", 0),
    "polyakov_susceptibility": ("polyakov_susceptibility", 0),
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

QUANTITIES = (*_PLAIN, *(f"{stem}:{entry[1]}" for stem, entry in _INDEXED.items()), "character:p,q")
"""Every name; a letter after a colon stands for an integer. Polynomials in traces have none."""

SIGNS = ("sign_sq", "subset_sign")
"""The average signs. They do not factorise, and fall short of 1 only through negative weights."""

TRACES = ("polyakov", "traces")
"""The kinds that are the mean of a polynomial in traces."""

SIMULATED: tuple[str, ...] = ("density", "condensate", *TRACES, "polyakov_susceptibility")
SIMULATED += ("phase_pq", "phase_full", *SIGNS)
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

    @property
    def is_complex(self) -> bool:
        """Whether it has complex coefficients of its own, as im(tr(P)) has."""
        return _is_written_out(self.name) and parse_polynomial(self.name).is_complex

    def polynomial(self, nc: int, group: str) -> TracePolynomial:
        """Return the polynomial whose mean a quantity of one of the kinds `TRACES` is."""
        if self.kind == "polyakov":
            return loop(self.index).for_colours(nc)
        if self.name == "plaquette":
            return (loop(1) + loop(-1)) * constant(Fraction(1, 2 * nc))
        if _is_written_out(self.name):
            return parse_polynomial(self.name).for_colours(nc)
        labels = _dynkin_labels(self.name)
        if group != "SU" or len(labels) != nc - 1:
            raise InputError(
                f"{self.name} has the Dynkin labels of SU({len(labels) + 1}), not of {group}({nc})"
            )
        return character(labels)

    def require_meaning(self, model: Model) -> None:
        """Raise `InputError` if a model has no such quantity."""
        weight = model.weight
        if self.kind in ("density", "cumulant") and not weight.has_density:
            raise InputError(f"{self.name} has no meaning without quarks")
        if self.kind in ("condensate", "chiral_susceptibility") and not weight.has_masses:
            cause = "for a real A < 2, whose mass has no definite sign"
            if not model.species:
                cause = "here, since the model has no quark mass" if model.nf else "without quarks"
            raise InputError(f"{self.name} has no meaning {cause}")
        if self.flavour:
            model.quark(self.flavour)
        is_real = not any(flavour.mass.imag for flavour in model.species)
        if (
            not is_real
            and _is_written_out(self.name)
            and parse_polynomial(self.name).needs_real_mass
        ):
            raise InputError(
                f"{shown(self.name)} conjugates A, which is complex here; write its value"
            )
        has_mass = self.kind == "traces" and self.polynomial(model.nc, model.group).has_mass
        if has_mass and len({flavour.mass for flavour in model.species}) != 1:
            raise InputError(f"A in {shown(self.name)} needs quarks that all have one mass")

    @classmethod
    def parse(cls, name: str) -> "Quantity":
        """Return the quantity called `name`, or raise `InputError` with the nearest names."""
        if not isinstance(name, str):
            raise InputError(f"a quantity is named by text such as 'density', not {shown(name)}")
        if name in _PLAIN:
            return cls(name, *_PLAIN[name])
        if _is_written_out(name):
            if not name.isprintable():  # it becomes the name of a column
                raise InputError(f"write the polynomial {shown(name)} on one line")
            parse_polynomial(name)
            return cls(name, "traces", 0)
        stem, _, index = name.partition(":")
        if stem == "character":
            _dynkin_labels(name)
            return cls(name, "traces", 0)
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


def _is_written_out(name: str) -> bool:
    return bool(re.search(r"(?<![A-Za-z_])(?:[Tt][Rr]\s*\(|trP|[Tt]r P)", name))


def _dynkin_labels(name: str) -> tuple[int, ...]:
    text = name.partition(":")[2]
    if not re.fullmatch(r"[0-9]{1,3}(?:,[0-9]{1,3}){0,30}", text):
        raise InputError(f"{shown(name)} needs Dynkin labels, such as character:1,1 for the octet")
    labels = tuple(map(int, text.split(",")))
    weighted = sum(label * min(k, len(labels) + 1 - k) for k, label in enumerate(labels, 1))
    if weighted > limits.DYNKIN_SUM:
        raise InputError(f"{name} needs over {limits.DYNKIN_SUM} factors of P and P^-1")
    return labels


def is_quantity(name: str) -> bool:
    """Whether `name` is that of a quantity."""
    try:
        Quantity.parse(name)
    except InputError:
        return False
    return True


def is_reserved(name: str) -> bool:
    """Whether a user's own observable must not take a name. Those of polynomials are free."""
    free = ("traces", "polyakov_susceptibility")
    return is_quantity(name) and Quantity.parse(name).kind not in free


def parse_quantities(names: str | Iterable[str]) -> tuple[Quantity, ...]:
    """Parse one name or several, in order and without repeats."""
    parsed = [Quantity.parse(name) for name in ([names] if isinstance(names, str) else names)]
    if not parsed:
        raise InputError("name at least one quantity, such as density")
    return tuple(dict.fromkeys(parsed))
