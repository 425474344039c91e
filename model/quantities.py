"""A quantity as a user names it. `tables/quantities.py` lists them all."""

import difflib
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from qcd1.model import limits
from qcd1.model.errors import InputError, NoValueError
from qcd1.model.exact import shown, whole_number
from qcd1.model.options import Option
from qcd1.model.parameters import Model
from qcd1.model.tables.quantities import ENTRIES, SPELLINGS, WRITTEN_OUT, Entry, Index, names_where
from qcd1.model.traces.grammar import parse_polynomial
from qcd1.model.traces.polynomials import TracePolynomial, character, loop

QUANTITIES = tuple(ENTRIES)
"""Every name; a letter after a colon stands for an integer. Polynomials in traces have none."""
SIGNS = names_where(lambda entry: entry.by_quadrature)
"""The average signs. They do not factorise, and fall short of 1 only through negative weights."""

_BY_STEM = {entry.stem.lower(): entry for entry in ENTRIES.values() if ":" in entry.name}
"""The entries that take an index, by the part before the colon."""
_CHARACTER = _BY_STEM["character"]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Quantity:
    """A parsed name, with its `entry` in the table and the `index` that it has or implies.

    >>> quantity = Quantity.parse("Pdag")
    >>> quantity, quantity.kind
    (Quantity(name='antipolyakov', index=-1), 'polyakov')
    """

    name: str
    index: int
    entry: Entry = field(compare=False, repr=False)
    is_quenched: bool = field(default=False, repr=False)
    """Whether the modulus of the weight takes the place of the weight."""

    def quenched(self, phase_quenched: bool = True) -> "Quantity":
        """Return the counterpart in the phase-quenched theory, if that is asked for."""
        if not phase_quenched or self.name in ("Z_pq", "phase_pq"):
            return self
        if self.name == "Z":
            return Quantity.parse("Z_pq")
        if not (self.entry.is_observable or self.entry.needs in ("quarks", "masses", "lattice")):
            raise InputError(f"{self.name} has no meaning in the phase-quenched theory")
        return replace(self, is_quenched=True)

    @property
    def kind(self) -> str:
        """What the evaluators go by."""
        return self.entry.kind

    @property
    def flavour(self) -> int:
        """The flavour whose own density or condensate this is, from 1; else 0."""
        is_flavour = isinstance(self.entry.index, Index) and self.entry.index.letter == "f"
        return self.index if is_flavour else 0

    @property
    def mu_derivatives(self) -> int:
        """How often log Z is differentiated by μ."""
        if not self.entry.scaling.counts_quarks:
            return 0
        return self.index if self.kind == "cumulant" else 1

    @property
    def is_derivative(self) -> bool:
        """Whether it is a derivative of log Z by μ or by a mass."""
        return self.entry.needs in ("quarks", "masses")

    @property
    def is_polynomial(self) -> bool:
        """Whether it is the mean of a polynomial in traces."""
        return self.kind in ("polyakov", "traces")

    @property
    def is_complex(self) -> bool:
        """Whether it has complex coefficients of its own, as im(tr(P)) has."""
        return self.entry is WRITTEN_OUT and parse_polynomial(self.name).is_complex

    def polynomial(self, nc: int, group: str) -> TracePolynomial:
        """Return the polynomial whose mean it is, if it `is_polynomial`."""
        if self.entry.polynomial:
            return self.entry.polynomial(nc)
        if self.entry is WRITTEN_OUT:
            return parse_polynomial(self.name).for_colours(nc)
        if self.entry is not _CHARACTER:
            return loop(self.index).for_colours(nc)
        labels = _dynkin_labels(self.name)
        if group != "SU" or len(labels) != nc - 1:
            raise InputError(
                f"{self.name} has the Dynkin labels of SU({len(labels) + 1}), not of {group}({nc})"
            )
        return character(labels)

    def reach(self, model: Model) -> float:
        """Return the size that it can reach; 0 if it has none."""
        if not self.is_polynomial:
            return {"colours": model.nc, "one": 1, "any": 0}[self.entry.reach]
        terms = self.polynomial(model.nc, model.group).terms
        sizes = []
        for monomial, coefficient in terms:
            # No trace exceeds N. Through the logarithm, a huge term cannot overflow.
            log_size = coefficient.log_size + len(monomial.windings) * math.log(model.nc)
            sizes.append(math.exp(min(log_size, 600)))
        return sum(sizes)

    def require_meaning(self, model: Model) -> None:
        """Raise `InputError` if a model has no such quantity."""
        if self.entry.needs == "quarks" and not model.site.weight.has_density:
            raise InputError(f"{self.name} has no meaning without quarks")
        if self.entry.needs == "masses" and not model.site.weight.has_masses:
            raise InputError(f"{self.name} has no meaning {_why_no_mass(model)}")
        if self.entry.needs == "lattice" and model.ns is None:
            raise NoValueError(f"{self.name} needs a lattice; give {Option('ns')}")
        if self.flavour:
            model.quark(self.flavour)  # which refuses a flavour that the model lacks
        if self.is_polynomial:
            self._require_its_mass(model)

    def _require_its_mass(self, model: Model) -> None:
        """Raise `InputError` if the A in a polynomial means nothing definite in a model."""
        masses = {flavour.mass for flavour in model.species}
        conjugates_mass = self.entry is WRITTEN_OUT and parse_polynomial(self.name).needs_real_mass
        if conjugates_mass and any(mass.imag for mass in masses):
            raise InputError(
                f"{shown(self.name)} conjugates A, which is complex here; write its value"
            )
        if self.polynomial(model.nc, model.group).has_mass and len(masses) != 1:
            raise InputError(f"A in {shown(self.name)} needs quarks that all have one mass")

    @classmethod
    def parse(cls, name: str) -> "Quantity":
        """Return the quantity called `name`, or raise `InputError` with the nearest names."""
        if not isinstance(name, str):
            raise InputError(f"a quantity is named by text such as 'density', not {shown(name)}")
        if _is_written_out(name):
            if not name.isprintable():  # it becomes the name of a column
                raise InputError(f"write the polynomial {shown(name)} on one line")
            parse_polynomial(name)  # which refuses bad text
            return cls(name, 0, WRITTEN_OUT)

        stem, colon, index = name.partition(":")
        proper_stem = SPELLINGS.get(stem.replace("_", "").lower())
        if proper_stem and not colon:  # a plain name, such as density or Pdag
            entry = ENTRIES[proper_stem]
            assert isinstance(entry.index, int)
            return cls(proper_stem, entry.index, entry)

        # What remains is a name with an index, such as polyakov:2.
        indexed = _BY_STEM.get((proper_stem or stem).lower())
        if indexed is None:
            raise _unknown_quantity(name)
        proper_name = indexed.stem + colon + index
        return cls(proper_name, _index(proper_name, indexed), indexed)


def _why_no_mass(model: Model) -> str:
    if model.species:
        return "for a real A < 2, whose mass has no definite sign"
    if model.nf:
        return "here, since the model has no quark mass"
    return "without quarks"


def _unknown_quantity(name: str) -> InputError:
    by_lower_case = {quantity.lower(): quantity for quantity in QUANTITIES}
    similar = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
    if similar:
        remedy = f"did you mean {by_lower_case[similar[0]]}?"
    else:
        remedy = f"choose from {', '.join(QUANTITIES)}"
    return InputError(f"unknown quantity {shown(name)}; {remedy}")


def _is_written_out(name: str) -> bool:
    """Whether a name holds a trace, as in tr(P) or trP, and so is the text of a polynomial."""
    return bool(re.search(r"(?<![A-Za-z_])(?:[Tt][Rr]\s*\(|trP|[Tt]r P)", name))


def _index(name: str, entry: Entry) -> int:
    """Return the integer after a name's colon. A character has its labels there, and gets 0."""
    if not isinstance(entry.index, Index):
        _dynkin_labels(name)  # which refuses bad ones
        return 0
    stem, _, text = name.partition(":")
    letter, low, high = entry.index
    if not re.fullmatch(r"[+-]?[0-9]+", text):
        raise InputError(
            f"{shown(name)} needs an integer {letter} in {entry.name}, such as {stem}:2"
        )
    return whole_number(text, f"{letter} in {entry.name}", low, high)


def _dynkin_labels(name: str) -> tuple[int, ...]:
    text = name.partition(":")[2]
    if not re.fullmatch(r"[0-9]{1,3}(?:,[0-9]{1,3}){0,30}", text):
        raise InputError(f"{shown(name)} needs Dynkin labels, such as character:1,1 for the octet")
    labels = tuple(map(int, text.split(",")))
    nc = len(labels) + 1
    # The k-th label counts columns of k boxes. Each takes k factors P, or else N − k factors P⁻¹.
    factors = sum(label * min(k, nc - k) for k, label in enumerate(labels, 1))
    if factors > limits.DYNKIN_SUM:
        raise InputError(f"{name} needs over {limits.DYNKIN_SUM} factors of P and P^-1")
    return labels


class ByQuantity(dict[str, _Item]):
    """A dictionary in which any spelling of a quantity finds the item under qcd1's own name."""

    def __missing__(self, spelling: str) -> _Item:
        with suppress(InputError):
            name = Quantity.parse(spelling).name
            if name in self:
                return self[name]
        raise KeyError(spelling)


def is_quantity(name: str) -> bool:
    """Whether `name` is qcd1's own for a quantity, and not just another spelling."""
    try:
        return Quantity.parse(name).name == name
    except InputError:
        return False


def is_reserved(name: str) -> bool:
    """Whether a user's own observable must not take a name. Those of polynomials are free."""
    free = ("traces", "polyakov_susceptibility", "correlator")
    return is_quantity(name) and Quantity.parse(name).kind not in free


def parse_quantities(names: str | Iterable[str]) -> tuple[Quantity, ...]:
    """Parse one name or several, in order and without repeats."""
    if isinstance(names, str):
        names = [names]
    parsed = [Quantity.parse(name) for name in names]
    if not parsed:
        raise InputError("name at least one quantity, such as density")
    return tuple(dict.fromkeys(parsed))
