"""What the names of columns and parameters mean."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from qcd1.crosscheck.reading.advice import COLUMNS, Pairs
from qcd1.crosscheck.reading.decorations import (
    METHODS,
    PARTS,
    Spelling,
    folded,
    mentions_reference,
    spellings,
    words_of,
)
from qcd1.crosscheck.reading.trace_names import trace_name
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.model.quantities import is_quantity, is_reserved
from qcd1.model.tables.parameters import COMPLEX, PARAMETERS
from qcd1.model.tables.quantities import ENTRIES, SPELLINGS


def _table(**spellings: str) -> dict[str, str]:
    return {
        word: name
        for name, words in spellings.items()
        for word in [name.replace("_", "").lower(), *words.split()]
    }


_PARAMETERS = _table(**{name: entry.spellings for name, entry in PARAMETERS.items()})
_QUANTITIES = {word: name for word, name in SPELLINGS.items() if ENTRIES[name].needs != "link"}
_LOOP = ENTRIES["polyakov"].spellings
_ROLES = _table(
    observable="obs quantity name operator",
    weight="w wt wgt sgn weights reweight reweighting reweightingfactor rw rwf factor sign phase",
    log_weight="logw lnw lw lnweight logweights logrw lnrw",
    angles="thetas",
    links="",
    logp="lnp",
    logq="lnq",
    replica="rep chain stream",
    configuration="config cfg conf cnfg traj trajectory step sweep iteration iter sample index idx "
    "draw",
    bins="nbins nbin blocks nblocks chains",
    ignored="seed samples subset warnings ddvalue",
)
_INDEXED = re.compile(
    rf"(?:({'|'.join(_LOOP.split())})|(cumulant)|(z|density|condensate|correlator)(?=:))"
    rf"[:^_ ]?\(?(-?[0-9]{{1,5}})\)?(?![0-9])"
)


_FORMULA_SIGNS = re.compile(r"[/|*+=%]|^\s*-|[^\x00-\x7f]")
"""n/3, -n or |P| is not n or P."""
_NAME = re.compile(r"((?:character:[0-9]+(?:,[0-9]+(?![0-9]*=))*|[^,])*),")
SKIP = ("_", "-", "skip")
WEIGHTS = ("weight", "log_weight", "logp", "logq")
"""The roles of the columns that make up a history's weight."""
CONFIGURATIONS = ("angles", "links", "angle")
"""The roles of arrays of configurations, and of a column such as theta2, which holds "2"."""
_ANGLE = re.compile(r"(re|real|im|imag)?(?:theta|θ|angle)\[?([0-9]{1,2})\]?(re|real|im|imag)?")
QUENCHING, PHASE_QUENCHED = "quenching", "phase-quenched"
"""The column in which qcd1 marks its values of the phase-quenched theory, and that mark."""
BESIDE_RESULTS = ("spread", "reference", "statistic")


class Column(NamedTuple):
    """A column's `role`, the parameter or quantity it `holds`, and whether it is imaginary.

    The roles are "parameter", "unknown", those of a `Spelling`, and the keys of the roles' table.
    A statistic that holds "" belongs to the row's observable, or to a column beside it.
    """

    label: str
    role: str
    holds: str = ""
    imag: bool = False

    @property
    def sense(self) -> tuple[str, str, bool]:
        """All but the label."""
        return self.role, self.holds, self.imag

    @property
    def is_known(self) -> bool:
        """Whether the name has a use."""
        return self.role not in ("unknown", "ignored", "spread", "statistic")

    @property
    def is_recognised(self) -> bool:
        """Whether the name is one that a header may hold, even if it has no use."""
        return self.role not in ("unknown", "ignored")

    @property
    def is_statistic(self) -> bool:
        """Whether the name is a word such as "mean" or "sem", which does not say of what."""
        return self.role in ("value", "error", *BESIDE_RESULTS) and not self.holds

    @property
    def is_observable(self) -> bool:
        """Whether the name is that of a quantity's value."""
        return self.role == "value" and bool(self.holds)


@lru_cache(maxsize=4096)
def column(label: str) -> Column:
    """Return what a name usually means, in any letter case and with the usual decoration.

    >>> column("Im <tr P^-2> err")[1:], column("µ/T")[1:], column("dn")[1:]
    (('error', 'polyakov:-2', True), ('parameter', 'mu_over_t', False), ('error', 'density', False))
    """
    as_word = _named(label) if len(label) <= 200 else Column(label, "unknown")
    if as_word.role == "unknown" and (as_polynomial := trace_name(label)):
        return Column(label, *as_polynomial)
    return as_word


def _named(label: str) -> Column:
    """Return the meaning of a name that is a word."""
    text = folded(label)
    whole = re.sub(r"(?<=[uc])/t(?=$|im|re)", "overt", re.sub(r"[\s_*().`-]", "", text))
    if parameter := _parameter(label, whole):
        return parameter
    if angle := _ANGLE.fullmatch(whole):
        return Column(label, "angle", str(int(angle[2])), PARTS.get(angle[1] or angle[3]) == "im")
    if text.strip() in ("", *SKIP) or whole.endswith("qcd1scan1"):
        return Column(label, "ignored")
    text, indexed = _without_index(text)
    if not words_of(text) or _FORMULA_SIGNS.search(text):
        return Column(label, "unknown")
    quantities = {**_QUANTITIES, "": "", **indexed}
    for is_glued, spelling in enumerate(spellings(text)):
        if _is_real_part_of_loop(label, spelling):
            continue
        if role := _role(spelling, bool(is_glued)):
            return Column(label, role, imag=spelling.part == "im")
        if spelling.core in quantities:
            return Column(label, spelling.role, quantities[spelling.core], spelling.part == "im")
    accompanies = spellings(text)[0].role in ("reference", "statistic")
    return Column(label, "statistic" if accompanies else "unknown")


def _without_index(text: str) -> tuple[str, dict[str, str]]:
    """Put a word in the place of a name such as "P^2", and return the quantity that it means."""
    match = _INDEXED.search(text)
    if not match:
        return text, {}
    stem = "polyakov" if match[1] else match[2] or match[3].replace("z", "Z")
    name = f"{stem}:{int(match[4])}"
    plain = {"polyakov:1": "polyakov", "polyakov:-1": "antipolyakov"}.get(name, name)
    return text.replace(match[0], " indexed ", 1), {"indexed": plain} if is_quantity(name) else {}


def _is_real_part_of_loop(label: str, spelling: Spelling) -> bool:
    """Whether "rep" is Re P, and not a replica."""
    return spelling.core == "rep" and ("eP" in label or len(words_of(label)) > 1)


def _role(spelling: Spelling, is_glued: bool) -> str | None:
    """Return the role of a name that holds no result. Only a weight has parts."""
    role = _ROLES.get(spelling.core)
    is_bare = not (is_glued or spelling.part)
    return role if spelling.role == "value" and (is_bare or role in WEIGHTS) else None


def _parameter(label: str, whole: str) -> Column | None:
    if whole in _PARAMETERS:
        return Column(label, "parameter", _PARAMETERS[whole])
    for word, part in PARTS.items():
        name = _PARAMETERS.get(whole.removeprefix(word)) or _PARAMETERS.get(
            whole.removesuffix(word)
        )
        if name in COMPLEX:
            return Column(label, "parameter", name, part == "im")
    return None


def is_reference(name: str, has_errors: bool) -> bool:
    """Whether a name marks numbers as a reference. With errors, it must say nothing else."""
    if not mentions_reference(name):
        return False
    says_no_more = column(name).role == "reference" and METHODS.isdisjoint(words_of(name))
    return says_no_more or not has_errors


def needs_row_names(columns: Iterable[Column]) -> bool:
    """Whether a table leaves open what its values are. A lone z may well be their pull."""
    values = [meaning for meaning in columns if meaning.role == "value"]
    has_bare_value = any(not value.holds for value in values)
    return has_bare_value or all(value.label.strip() == "z" for value in values)


def column_label(quantity: str) -> str:
    """Return a label that means a quantity, which for some polynomials is not their own text.

    >>> column_label("tr(P)^2"), column_label("trP^2"), column_label("im(tr(P))")
    ('tr(P)^2', '1*(trP^2)', '1*(im(tr(P)))')
    """
    is_plain = not quantity.lstrip().startswith(("-", "+"))
    means_itself = column(quantity).sense == ("value", quantity, False)
    if is_reserved(quantity) or (is_plain and means_itself):
        return quantity
    return f"1*({quantity})"


ColumnNames: TypeAlias = str | Sequence[str] | Mapping[str, str]
"""All names in order, or new names for some of the source's own."""


def _old_and_new(pair: str) -> tuple[str, str]:
    old, _, new = pair.rpartition("=")
    return old, new


def _adds_mean(name: str, label: str) -> bool:
    """Whether a label is a name and one more word, as a summary table's two levels give it."""
    return label.startswith(f"{name} ")


class Renaming(NamedTuple):
    """The option --columns: names by position, or new names for some of the file's own."""

    positional: tuple[str, ...] = ()
    renamed: tuple[tuple[str, str], ...] = ()
    has_hops: bool = False
    """Whether hbar occurs. Without it, h is more likely a step size than a coupling."""
    has_lattice: bool = False
    """Whether both Ns and a kind of quarks are stated. Alone, Ns more likely counts samples."""

    @classmethod
    def parse(cls, given: ColumnNames | None) -> "Renaming":
        """Read "a,b,c" or "old=new,old=new", or the same as a list or a dictionary."""
        if given is None or (isinstance(given, str) and not given):
            return cls()
        if isinstance(given, Mapping):
            pairs = [(str(old), "_" if new is None else str(new)) for old, new in given.items()]
        elif isinstance(given, Iterable):
            names = _NAME.findall(given + ",") if isinstance(given, str) else given
            items = ["_" if name is None else str(name).strip() for name in names]
            pairs = [_old_and_new(item) for item in items if "=" in item]
            if not pairs:
                return cls(tuple(items))
            if len(pairs) != len(items):
                raise InputError(f"{COLUMNS} takes either all names in order, or pairs old=new")
        else:
            raise InputError(f"columns is text, a list or a dictionary, not {shown(given)}")
        for _, new in pairs:
            if column(new).role == "unknown":
                raise InputError(
                    f"{COLUMNS}: {shown(new)} is not a known name; use _ to skip a column"
                )
        return cls(renamed=tuple((old.strip(), new.strip()) for old, new in pairs))

    @property
    def numbered(self) -> dict[int, str]:
        """The new names that may be meant for a column's number, which counts from 1."""
        return {int(old): new for old, new in self.renamed if old.isdecimal() and len(old) < 9}

    def with_pairs(self, pairs: Pairs) -> "Renaming":
        """Return the names with some more. A list changes by number, unless the pairs name 0."""
        if not self.positional or "0" in dict(pairs):
            return self._replace(
                positional=(), renamed=tuple(dict((*self.renamed, *pairs)).items())
            )
        names = [dict(pairs).get(str(k), name) for k, name in enumerate(self.positional, 1)]
        return self._replace(positional=tuple(names))

    def as_option(self) -> Option:
        """Return the option that gives these names."""
        names = self.positional or [f"{old}={new}" for old, new in self.renamed]
        return Option("columns", ",".join(names))

    def chosen(self, label: str) -> Column | None:
        """Return the meaning that the user gave to a name, or to the one that it decorates.

        >>> Renaming.parse("chi=condensate").chosen("chi_err")[1:]
        ('error', 'condensate', False)
        """
        for normalised in str.strip, _caseless:  # a name in the same letter case comes first
            for old, new in self.renamed:
                if normalised(label) in (normalised(old), f"column {old}"):
                    return column(new)._replace(label=label)
        for old, new in self.renamed:
            if meaning := _inherited(label, old, column(new)):
                return meaning
        return None

    def one(self, label: str) -> Column:
        """Return the meaning of one of the file's names."""
        usual = column(label)
        is_no_hop = usual.holds == "h" and not self.has_hops
        is_no_lattice = usual.holds in ("ns", "quarks") and not self.has_lattice
        if is_no_hop or is_no_lattice:
            usual = Column(label, "unknown")
        return self.chosen(label) or usual


def _caseless(name: str) -> str:
    return name.strip().casefold()


def _inherited(label: str, old: str, meaning: Column) -> Column | None:
    """Return what a label means, if it decorates the name `old`, which has got a new `meaning`."""
    renamed = spellings(old)[0]
    if renamed.role != "value" or not renamed.core:
        return None
    for core, role, part in spellings(label):
        is_decorated = role != "value" or part or _adds_mean(old, label)
        if core != renamed.core or not is_decorated:
            continue
        if meaning.role == "value":
            imag = part == "im" if part else meaning.imag
            return Column(label, role, meaning.holds, imag)
        if METHODS & (set(words_of(label)) - set(words_of(old))):
            continue  # dn_MC belongs to n_MC, and stays if n is skipped
        has_parts = meaning.role in (*WEIGHTS, "angle")
        if meaning.role == "ignored" or (has_parts and role == "value"):
            return Column(label, meaning.role, meaning.holds, part == "im")
    return None
