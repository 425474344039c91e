"""Every quantity, once. Names, labels, help texts and conventions follow from this table.

The two layers keep their own evaluators, which go by an entry's `kind`. The mean of a polynomial in
traces needs none. docs/conventions.md defines the quantities.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from qcd1.model import limits
from qcd1.model.traces.polynomials import TracePolynomial, constant, loop


class Scaling(NamedTuple):
    """How a quantity changes under the conventions that other codes use."""

    loop_power: int = 0
    """The power of N by which it is divided if loops are tr P / N."""
    by_each_trace: bool = False
    """Whether instead each trace of its polynomial is divided by N."""
    is_per_flavour: bool = False
    """Whether a total over the flavours is N_f times larger."""
    counts_quarks: bool = False
    """Whether each of its derivatives by μ is divided by N if baryons are counted."""
    is_condensate: bool = False
    """Whether the factors N_t and cosh(aμ_c) of the condensate apply."""


class Index(NamedTuple):
    """The integer after the colon of a name, from `low` to `high`."""

    letter: str
    low: int
    high: int


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One name of a quantity. In its `symbol`, which is LaTeX, # stands for the index."""

    name: str
    kind: str
    symbol: str
    scaling: Scaling
    reach: Literal["colours", "one", "any"]
    """The size that it can reach, which tells whether an error is small enough to test it."""
    spellings: str = ""
    """Its other names, in lower case and without underscores."""
    index: Index | int = 0
    """The range of its index, or the index that the name stands for."""
    polynomial: Callable[[int], TracePolynomial] | None = None
    """For a named polynomial in traces, that polynomial by the number of colours."""
    needs: Literal["quarks", "masses", "link", "lattice", ""] = ""
    """What must be there for it to have a value; one that needs the link has only a formula."""
    has_formula: bool = True
    is_simulated: bool = False
    is_observable: bool = False
    """Whether it is made of means of functions of P, which any ensemble can measure."""
    by_quadrature: bool = False
    """Whether it is an average sign, which does not factorise over the eigenvalues."""

    @property
    def stem(self) -> str:
        """The name up to its colon."""
        return self.name.partition(":")[0]


_UNSCALED = Scaling()
_NUMBER = Scaling(is_per_flavour=True, counts_quarks=True)
_CONDENSATE = Scaling(is_per_flavour=True, is_condensate=True)
_LOOP = "polyakovloop polyakov ploop poly trp p loop"
_CONJUGATES = (
    "{}dag {}dagger {}inv {}inverse {}conj {}conjugate conj{} conjugate{} inverse{} anti{}"
)
_ANTILOOP = " ".join(form.format(word) for word in _LOOP.split() for form in _CONJUGATES.split())
_FLAVOUR = Index("f", 1, limits.NF_VALUE)


def _observable(name: str, kind: str, symbol: str, scaling: Scaling, **details: Any) -> Entry:
    """Return a mean of the order of N, which is simulated."""
    return Entry(
        name=name,
        kind=kind,
        symbol=symbol,
        scaling=scaling,
        reach="colours",
        is_simulated=True,
        is_observable=True,
        **details,
    )


def _phase(name: str, symbol: str, **details: Any) -> Entry:
    """Return a measure of the sign problem."""
    return Entry(
        name=name,
        kind=name,
        symbol=symbol,
        scaling=_UNSCALED,
        reach="one",
        is_simulated=True,
        **details,
    )


def _integral(name: str, kind: str, symbol: str, **details: Any) -> Entry:
    """Return a partition function, or a part of its integrand."""
    return Entry(name=name, kind=kind, symbol=symbol, scaling=_UNSCALED, reach="any", **details)


def _response(name: str, kind: str, symbol: str, scaling: Scaling, **details: Any) -> Entry:
    """Return a higher derivative of log Z."""
    return Entry(name=name, kind=kind, symbol=symbol, scaling=scaling, reach="one", **details)


_ENTRIES = [
    _integral("Z", "Z", "Z", spellings="partitionfunction"),
    _integral("Z_pq", "Z_pq", r"Z_\mathrm{pq}"),
    _observable(
        "density",
        "density",
        "n",
        _NUMBER,
        needs="quarks",
        spellings="n nq dens numberdensity quarkdensity quarknumber quarknumberdensity",
    ),
    _observable(
        "condensate",
        "condensate",
        r"\Sigma",
        _CONDENSATE,
        needs="masses",
        spellings="sigma pbp psibarpsi barpsipsi overlinepsipsi chiralcondensate cond cc",
    ),
    _observable(
        "polyakov",
        "polyakov",
        r"\langle\mathrm{tr}\,P\rangle",
        Scaling(loop_power=1),
        index=1,
        spellings=_LOOP,
    ),
    _observable(
        "antipolyakov",
        "polyakov",
        r"\langle\mathrm{tr}\,P^\dagger\rangle",
        Scaling(loop_power=1),
        index=-1,
        spellings=f"antipolyakovloop pbar {_ANTILOOP}",
    ),
    _observable(
        "plaquette",
        "traces",
        r"\langle\mathrm{plaquette}\rangle",
        _UNSCALED,
        polynomial=lambda nc: (loop(1) + loop(-1)) * constant(Fraction(1, 2 * nc)),
        spellings="plaq",
    ),
    _observable(
        "polyakov_susceptibility",
        "polyakov_susceptibility",
        r"\chi_P",
        Scaling(loop_power=2),
        spellings="polyakovloopsusceptibility chip",
    ),
    _phase("phase_pq", r"\langle e^{iN_f\theta}\rangle_\mathrm{pq}"),
    _phase("sign_sq", r"R^\mathrm{det}_\mathrm{sq}", has_formula=False, by_quadrature=True),
    _phase("phase_full", r"\langle e^{iN_f\theta}\rangle"),
    _phase("subset_sign", r"R^\sigma_\mathrm{sq}", has_formula=False, by_quadrature=True),
    _response(
        "quark_susceptibility",
        "cumulant",
        r"\chi_n",
        _NUMBER,
        index=2,
        needs="quarks",
        spellings="chiq quarknumbersusceptibility",
    ),
    _response(
        "chiral_susceptibility",
        "chiral_susceptibility",
        r"\chi_\Sigma",
        Scaling(is_per_flavour=True),
        needs="masses",
        spellings="chim",
    ),
    _integral("subset_weight", "subset_weight", r"\sigma", needs="link"),
    _observable(
        "polyakov:k",
        "polyakov",
        r"\langle\mathrm{tr}\,P^{#}\rangle",
        Scaling(loop_power=1),
        index=Index("k", -limits.WINDING, limits.WINDING),
    ),
    _observable(
        "density:f",
        "density",
        "n_{#}",
        _NUMBER._replace(is_per_flavour=False),
        index=_FLAVOUR,
        needs="quarks",
    ),
    _observable(
        "condensate:f",
        "condensate",
        r"\Sigma_{#}",
        _CONDENSATE._replace(is_per_flavour=False),
        index=_FLAVOUR,
        needs="masses",
    ),
    _response(
        "cumulant:k",
        "cumulant",
        r"\kappa_{#}",
        _NUMBER,
        index=Index("k", 1, limits.CUMULANT),
        needs="quarks",
    ),
    _integral("Z:b", "canonical_Z", "Z_{#}", index=Index("b", -limits.NF_VALUE, limits.NF_VALUE)),
    _integral(
        "D:q",
        "canonical_det",
        "D_{#}",
        index=Index("q", -3 * limits.NF_VALUE, 3 * limits.NF_VALUE),
        needs="link",
    ),
    Entry(
        name="correlator:d",
        kind="correlator",
        symbol=r"\langle\mathrm{tr}\,P_0\,\mathrm{tr}\,P^\dagger_{#}\rangle",
        scaling=Scaling(loop_power=2),
        reach="one",
        index=Index("d", -limits.NS, limits.NS),
        needs="lattice",
        has_formula=False,
        is_simulated=True,
    ),
    _observable("character:p,q", "traces", r"\langle\chi_{(#)}\rangle", _UNSCALED),
]
ENTRIES: Mapping[str, Entry] = {entry.name: entry for entry in _ENTRIES}
"""By name, where a letter after a colon stands for an integer."""
WRITTEN_OUT = _observable("", "traces", "", Scaling(by_each_trace=True))
"""The entry of every polynomial in traces that is given by its own text."""

SPELLINGS: Mapping[str, str] = {
    word: entry.name
    for entry in _ENTRIES
    if ":" not in entry.name
    for word in [entry.name.replace("_", "").lower(), *entry.spellings.split()]
}
"""The name for each other spelling."""


def names_where(holds: Callable[[Entry], bool]) -> tuple[str, ...]:
    """Return the names of the entries with some property."""
    return tuple(entry.name for entry in _ENTRIES if holds(entry))
