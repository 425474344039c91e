"""An appendix of formulas in LaTeX."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from qcd1.model import VERSION, InputError, limits
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.parameters import gauge_group
from qcd1.model.progress import tracked
from qcd1.model.ranges import flavour_list
from qcd1.symbolic.characters import trace_moment
from qcd1.symbolic.expression import Sum, Term, product, total
from qcd1.symbolic.formulas import formula
from qcd1.symbolic.printers import lines
from qcd1.symbolic.printers.latex import DAGGER, TRACE, Box, Span, script
from qcd1.symbolic.short_sums import short_sum
from qcd1.symbolic.simple_sums import simple_sum

Equation: TypeAlias = tuple[Span, Sum | Box]
Paragraphs: TypeAlias = Iterator[str | list[Equation]]

DEFAULT_SECTIONS = ("determinants", "traces", "partition")

_LEFT, _RIGHT = Span(r"\langle ", 0.39), Span(r"\rangle", 0.39)


@dataclass(frozen=True)
class _Request:
    flavours: list[int]
    chiral: bool
    width: float
    nc: int
    group: str
    unequal: bool

    def tree(self, name: str, nf: int, massless: bool = False) -> Sum:
        return formula(
            name,
            nf,
            chiral=self.chiral or massless,
            nc=self.nc,
            group=self.group,
            unequal=self.unequal,
        )._tree


def _labelled(symbol: Span, nf: int, below: str = "") -> Span:
    """Return a symbol with (N_f) above it."""
    label = script(f"({nf})")
    return symbol + Span((script(below, "_").text if below else "") + label.text, label.width)


def _determinants(request: _Request) -> Paragraphs:
    yield (
        r"The canonical determinants are the coefficients in"
        "\n"
        rf"\[ {{\det}}^{{N_f}} D = \sum_{{q=-{request.nc}N_f}}^{{{request.nc}N_f}} "
        r"D_q^{(N_f)}\, e^{q\mu/T} . \]"
        "\n"
        r"Those with negative $q$ follow by complex conjugation."
    )
    for nf in tracked(request.flavours, "Writing"):
        yield [
            (_labelled(Span("D", 0.86), nf, str(q)), request.tree(f"D:{q}", nf))
            for q in range(request.nc * nf + 1)
        ]


def _traces(request: _Request) -> Paragraphs:
    yield (
        r"A product of $k$ traces of $P$ and $\ell$ traces of $P^\dagger$ has a mean that counts "
        r"singlets. It is symmetric in $k$ and $\ell$, and vanishes unless "
        + (rf"{request.nc} divides $k-\ell$." if request.group == "SU" else r"$k=\ell$.")
    )
    equations: list[Equation] = []
    for degree in range(2, 2 * max(request.flavours) + 1):
        for n in range(degree // 2, -1, -1):
            if moment := trace_moment(degree - n, n, nc=request.nc, group=request.group):
                monomial = total([product(("abs_trP", 2 * n), ("trP", degree - 2 * n))])
                integrand = lines.typesetter(request.width).sum(monomial).flat()
                left = _LEFT + integrand + _RIGHT + script(0, "_")
                equations.append((left, Sum((Term(moment),))))
    yield equations


def _partition(request: _Request) -> Paragraphs:
    if request.unequal:
        yield r"Each flavour $k$ has its own $A_k$ and $\mu_k$."
        for nf in tracked(request.flavours, "Writing"):
            yield [(_labelled(Span("Z", 0.76), nf), request.tree("Z", nf))]
        return
    odd = not request.chiral and any(nf % 2 for nf in request.flavours)
    yield "These are the full and the phase-quenched partition functions." + odd * (
        " For odd $N_f$ the second is a polynomial in the chiral limit alone, which is given."
    )
    for nf in tracked(request.flavours, "Writing"):
        power = (script(nf) if nf > 1 else Span()) + _RIGHT + script(0, "_")
        det = Span(r"\det D", 2.42)
        full = Span("(", 0.39) + det + Span(")", 0.39) if nf > 1 else det
        modulus = _LEFT + Span(r"\lvert", 0.28) + det + Span(r"\rvert", 0.28) + power
        massless = request.chiral or nf % 2 == 1
        if massless and not request.chiral:
            modulus += Span(r"\big|_{A=2}", 2.0)
        quenched = request.tree("Z_pq", nf, massless)
        yield [(_LEFT + full + power, request.tree("Z", nf)), (modulus, quenched)]


def _observables(request: _Request) -> Paragraphs:
    yield (
        r"The quark number $n$ and the condensate $\Sigma$ are per flavour, and the Polyakov "
        r"loops are not divided by the number of colours."
    )
    symbols = {
        "density": Span("n", 0.61),
        "condensate": Span(r"\Sigma", 0.73),
        "polyakov": _LEFT + TRACE + _RIGHT,
        "antipolyakov": _LEFT + TRACE + DAGGER + _RIGHT,
    }
    for nf in tracked(request.flavours, "Writing"):
        yield [(_labelled(symbol, nf), request.tree(name, nf)) for name, symbol in symbols.items()]


def _weights(request: _Request) -> Paragraphs:
    yield (
        r"The subset weight is the mean of ${\det}^{N_f} D$ over the rotations of $P$ by the "
        r"centre of the group, and their complex conjugates."
    )
    for nf in tracked(request.flavours, "Writing"):
        yield [(_labelled(Span(r"\sigma", 0.61), nf), request.tree("subset_weight", nf))]


def _short_sums(request: _Request) -> Paragraphs:
    yield (
        "The quark number per flavour is a sum over windings,\n"
        r"\[ n = \sum_\omega c_\omega \bigl\langle e^{\omega\mu/T} \operatorname{tr} P^\omega"
        r" - e^{-\omega\mu/T} \operatorname{tr} P^{-\omega} \bigr\rangle , \]"
        "\nand no sum of this form ends sooner than those below."
    )
    for nf in tracked(request.flavours, "Writing"):
        found = short_sum(nf, chiral=request.chiral, nc=request.nc)
        yield list(found.equations())
        if found.poles:
            yield f"These coefficients have poles at $A={'$, $'.join(found.poles)}$."


def _simple_sums(request: _Request) -> Paragraphs:
    yield "These sums have no poles."
    for nf in tracked(request.flavours, "Writing"):
        for quantity in "density", "condensate":
            yield list(simple_sum(nf, quantity, chiral=request.chiral, nc=request.nc).equations())


_SECTIONS: dict[str, tuple[str, Callable[[_Request], Paragraphs], int | None]] = {
    "determinants": ("Canonical determinants", _determinants, None),
    "traces": ("Integrals of traces", _traces, limits.TRACE_DEGREE // 2),
    "partition": ("Partition functions", _partition, limits.NF_FORMULA),
    "observables": ("Observables", _observables, limits.NF_FORMULA),
    "weight": ("Subset weights", _weights, None),
    "short": ("Quark number and Polyakov loops", _short_sums, limits.NF_SHORT_SUM),
    "simple": ("Sums without poles", _simple_sums, limits.NF_SHORT_SUM),
}
SECTIONS = tuple(_SECTIONS)


def appendix(
    nf: int | str | Iterable[int],
    sections: str | Iterable[str] | None = None,
    *,
    chiral: bool = False,
    standalone: bool = False,
    columns: int = 1,
    width: Number | None = None,
    nc: Number = 3,
    group: str = "SU",
    unequal: bool = False,
) -> str:
    """Return LaTeX for flavour numbers such as "1-6,12": a fragment, or a whole document.

    `sections` are some of `SECTIONS`, or "all". Lines are broken for one or two `columns` of the
    article class, or to `width` ems. The fragment needs amsmath and defines nothing.
    """
    colours, group = gauge_group(nc, group, limits.NC_FORMULA, "formulas")
    plain = (colours, group, unequal) == (3, "SU", False)
    possible = list(SECTIONS)
    if unequal or colours > limits.NC_TRACES:
        possible = ["partition", "observables", "short", "simple"]
    if unequal or group == "U":
        possible = [name for name in possible if name not in ("short", "simple")]
    if sections is None:
        sections = DEFAULT_SECTIONS if plain else ("partition", "observables")
    names = sections.split(",") if isinstance(sections, str) else list(sections)
    names = list(possible) if names == ["all"] else list(dict.fromkeys(n.strip() for n in names))
    given = flavour_list(nf, limits.NF_FORMULA, "formulas") if isinstance(nf, str) else nf
    flavours = list(given) if isinstance(given, Iterable) else [given]
    if not (flavours and names):
        raise InputError("an appendix needs at least one flavour number and one section")
    for name in names:
        if name not in _SECTIONS:
            raise InputError(f"unknown section {shown(name)}; choose from {', '.join(SECTIONS)}")
        if name not in possible:
            raise InputError(
                f"the section {name} is not supported here; choose from {', '.join(possible)}"
            )
        purpose = f"the section {name} (choose others with --sections)"
        highest = _SECTIONS[name][2] or limits.NF_TRACES[group][colours]
        flavours = [whole_number(n, "nf", 1, highest, purpose) for n in flavours]
    request = _Request(flavours, chiral, lines.line_width(columns, width), colours, group, unequal)
    parts = [r"\begingroup\allowdisplaybreaks"]
    for place, name in enumerate(names):
        title, paragraphs, _ = _SECTIONS[name]
        parts += ["", rf"\section{{{title}}}", *([] if place else [_conventions(request)])]
        parts += [
            part if isinstance(part, str) else lines.display(part, request.width)
            for part in paragraphs(request)
        ]
    parts += ["", r"\endgroup"]
    if standalone:
        options = "[twocolumn]" if columns == 2 else ""
        preamble = [rf"\documentclass{options}{{article}}", r"\usepackage{amsmath}"]
        parts = [
            *preamble,
            r"\begin{document}",
            r"\raggedbottom\appendix",
            *parts,
            r"\end{document}",
        ]
    return "\n".join([f"% Written by qcd1 {VERSION}; needs amsmath.", *parts, ""])


def _conventions(request: _Request) -> str:
    mass = "$A=2$ (massless quarks)" if request.chiral else r"$A=2\cosh(\mu_c/T)$"
    return (
        "The fermion determinant is\n"
        r"\[ \det D = \det\bigl(A + e^{\mu/T} P + e^{-\mu/T} P^\dagger\bigr) \]"
        "\n"
        rf"with {mass}. We write $\langle\,\cdot\,\rangle_0$ for the mean over $P$ with the Haar "
        f"measure of {request.group}({request.nc})."
    )
