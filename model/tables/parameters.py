"""Every parameter of a model, once. Options, labels, the axes of scans and files follow from it."""

from collections.abc import Iterable, Mapping
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypedDict, TypeVar

Arguments: TypeAlias = dict[str, Any]
"""Keyword arguments by name, such as those of `Model`. The call that takes them checks them."""


class Parameter(NamedTuple):
    """An argument of `Model`, with its `symbol` in LaTeX and its line of `help`.

    `omitted` is its value where `Model.as_dict` leaves it out. `sets` names what it is one of
    several forms of. `spellings` are its other names in users' files, in lower case.
    """

    name: str
    values: Literal["whole", "real", "complex", "text"]
    symbol: str
    metavar: str
    help: str
    omitted: int | str = 0
    sets: Literal["mass", "potential", ""] = ""
    spellings: str = ""
    is_in_paper: bool = True
    """Whether the paper's model has it."""


_ENTRIES = [
    Parameter(
        "nc",
        "whole",
        "N_c",
        "N",
        "Number of colours (default 3).",
        omitted=3,
        spellings="ncolours ncolors colours colors numberofcolours numberofcolors",
        is_in_paper=False,
    ),
    Parameter(
        "group",
        "text",
        "",
        "SU|U",
        "The gauge group (default SU).",
        omitted="SU",
        spellings="gaugegroup",
        is_in_paper=False,
    ),
    Parameter(
        "nf",
        "whole",
        "N_f",
        "N",
        "Number of flavours.",
        spellings="nflavours nflavors nflav numberofflavours numberofflavors",
    ),
    Parameter(
        "nt",
        "whole",
        "N_t",
        "N",
        "Number of time slices, which must be even (default 2).",
        omitted=2,
        spellings="ntau",
    ),
    Parameter(
        "ns",
        "whole",
        "N_s",
        "N",
        "Number of spatial sites, which makes the model a lattice in 1+1 dimensions.",
        is_in_paper=False,
    ),
    Parameter(
        "quarks",
        "text",
        "",
        "KIND",
        "How the quarks move on a lattice: static or staggered.",
        omitted="",
        is_in_paper=False,
    ),
    Parameter(
        "am",
        "real",
        "am",
        "X",
        "Quark mass in lattice units (default 0).",
        sets="mass",
        spellings="m mass amq mq quarkmass",
    ),
    Parameter(
        "muc_over_t",
        "real",
        r"\mu_c/T",
        "X",
        "The mass, given as mu_c/T = nt arsinh(am).",
        sets="mass",
        spellings="muct mucbyt",
    ),
    Parameter(
        "kappa",
        "complex",
        r"\kappa",
        "K",
        "The mass, given as exp(-mu_c/T). A named model has its own kappa.",
        omitted=1,
        sets="mass",
    ),
    Parameter(
        "mass_term",
        "complex",
        "A",
        "A",
        "The mass, given as A = 2 cosh(mu_c/T). A may be any complex number.",
        omitted=2,
        sets="mass",
    ),
    Parameter(
        "h",
        "complex",
        "h",
        "H",
        "Give each flavour the weight det(1 + H P) det(1 + HB P^-1), instead of a mass and mu.",
        is_in_paper=False,
    ),
    Parameter(
        "hbar",
        "complex",
        r"\bar h",
        "HB",
        "The coupling HB of the option above (default 0).",
        is_in_paper=False,
    ),
    Parameter(
        "beta",
        "complex",
        r"\beta",
        "B",
        "Multiply the weight by exp[(B/2N)(tr P + tr P^-1)]; on a lattice, for each plaquette.",
        is_in_paper=False,
    ),
    Parameter(
        "beta1",
        "complex",
        r"\beta_1",
        "B1",
        "Multiply the weight by exp(B1 tr P + B2 tr P^-1).",
        is_in_paper=False,
    ),
    Parameter(
        "beta2",
        "complex",
        r"\beta_2",
        "B2",
        "The coupling B2 of the option above (default 0).",
        is_in_paper=False,
    ),
    Parameter(
        "mu_over_t",
        "complex",
        r"\mu/T",
        "X",
        "Chemical potential over temperature, such as 0.5 or 0.5+0.3i (default 0).",
        sets="potential",
        spellings="mut mubyt",
    ),
    Parameter(
        "amu",
        "complex",
        r"a\mu",
        "X",
        "The chemical potential, given in lattice units as a*mu.",
        sets="potential",
        spellings="mua",
    ),
    Parameter(
        "flavours",
        "text",
        "",
        "VALUES",
        "The mass and mu of one flavour, as in am=0.1,mu_over_t=0.5. Repeat it for each flavour.",
        spellings="flavors",
        is_in_paper=False,
    ),
    Parameter("model", "text", "", "NAME", "A model of the literature:", is_in_paper=False),
    Parameter(
        "mu",
        "complex",
        r"\mu",
        "X",
        "The chemical potential, in the convention of the named model.",
        spellings="chemicalpotential",
        is_in_paper=False,
    ),
]
PARAMETERS: Mapping[str, Parameter] = {entry.name: entry for entry in _ENTRIES}
"""In the order of a scan's axes, which stored scans depend on. The chemical potential runs fastest,
because its neighbours share their determinants."""


def _names(*values: str) -> tuple[str, ...]:
    return tuple(entry.name for entry in _ENTRIES if entry.values in values)


TEXTS = _names("text")
WHOLE = _names("whole")
COMPLEX = _names("complex")
NUMBERS = _names("whole", "real", "complex")
CONTINUOUS = _names("real", "complex")
MASSES = tuple(entry.name for entry in _ENTRIES if entry.sets == "mass")
POTENTIALS = tuple(entry.name for entry in _ENTRIES if entry.sets == "potential")
ANY_POTENTIAL = (*POTENTIALS, "mu")
"""With that of a named model."""

_Number = TypeVar("_Number")


class CouplingArguments(TypedDict, Generic[_Number], total=False):
    """The arguments of `Model` but `nf` and `model`, for calls that take those by position."""

    am: _Number
    muc_over_t: _Number
    kappa: _Number
    mass_term: _Number
    mu_over_t: _Number
    amu: _Number
    h: _Number
    hbar: _Number
    nt: _Number
    ns: _Number
    quarks: str
    nc: _Number
    group: str
    beta: _Number
    beta1: _Number
    beta2: _Number
    flavours: str | Iterable[str | Mapping[str, Any]]
    mu: _Number


class ModelArguments(CouplingArguments[_Number], total=False):
    """The arguments of `Model`, as editors and type checkers see them in other calls."""

    nf: _Number
