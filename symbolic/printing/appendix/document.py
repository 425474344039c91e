"""An appendix of formulas in LaTeX."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from qcd1.model import VERSION, InputError, Model, citation, limits
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.options import Option
from qcd1.model.parameters import gauge_group
from qcd1.model.ranges import flavour_list
from qcd1.model.weights.lattice import STAGGERED
from qcd1.symbolic.formulas.formula import lattice_among
from qcd1.symbolic.printing import lines
from qcd1.symbolic.printing.appendix import lattices
from qcd1.symbolic.printing.appendix import sections as parts
from qcd1.symbolic.printing.appendix.request import Request


class _Section(NamedTuple):
    """A title, what writes the section, and its limit on N_f unless that is the one for traces."""

    title: str
    write: Callable[[Request], Iterable[str]]
    highest: int | None


_SECTIONS = {
    "determinants": _Section("Canonical determinants", parts.determinants, None),
    "traces": _Section("Integrals of traces", parts.traces, limits.TRACE_DEGREE // 2),
    "partition": _Section("Partition functions", parts.partition, limits.NF_FORMULA),
    "observables": _Section("Observables", parts.observables, limits.NF_FORMULA),
    "weight": _Section("Subset weights", parts.weights, None),
    "short": _Section("Quark number and Polyakov loops", parts.short_sums, limits.NF_SHORT_SUM),
    "simple": _Section("Sums without poles", parts.simple_sums, limits.NF_SHORT_SUM),
}
SECTIONS = tuple(_SECTIONS)
DEFAULT_SECTIONS = ("determinants", "traces", "partition")
_SUMS_OVER_LOOPS = ("short", "simple")
LABEL_PREFIX = "qcd1:"

_PAPERS_FLAVOURS = "1-6,12"
_PAGE = 550
"""The height of the article class's text, in points."""


def appendix(
    nf: int | str | Iterable[int] | None = None,
    sections: str | Iterable[str] | None = None,
    *,
    chiral: bool = False,
    standalone: bool = False,
    columns: int = 1,
    width: Number | None = None,
    nc: Number = 3,
    group: str = "SU",
    unequal: bool = False,
    as_paper: bool = False,
    numbers: bool = True,
    label_prefix: str = LABEL_PREFIX,
    ns: Number | None = None,
    nt: Number | None = None,
    quarks: str | None = None,
) -> str:
    """Return an appendix of formulas in LaTeX.

    Parameters
    ----------
    nf : int, str or iterable of int
        The numbers of flavours, such as "1-6,12".
    sections : str or iterable of str, optional
        Some of `SECTIONS`, or "all".
    chiral : bool
        Take massless quarks, which sets A = 2.
    standalone : bool
        Return a document that compiles alone, not a fragment.
    columns : {1, 2}
        The columns of the page for which LaTeX is broken into lines.
    width : float, optional
        The line width in ems, in place of `columns`.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.
    unequal : bool
        Give the flavours their own symbols A1, mu1, A2, mu2 and so on.
    as_paper : bool
        Begin with the content of appendices A, B and E of the paper. Any `sections` follow.
    numbers : bool
        Number the equations, and give each a label such as qcd1:Z:nf2.
    label_prefix : str
        The text with which each label starts.
    ns : int, optional
        The number of spatial sites of a lattice. Its appendix has one section, with the Z_b.
    nt : int, optional
        The number of time slices of that lattice.
    quarks : {"staggered"}, optional
        The lattice's quarks. Only staggered ones have formulas.

    Returns
    -------
    str
        The LaTeX. A fragment needs amsmath, and defines no macro.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> "qcd1:Z:nf2" in symbolic.appendix("1-2", "partition")
    True
    """
    colours, group = gauge_group(nc, group, limits.NC_FORMULA, "formulas")
    if as_paper and (colours, group, unequal) != (3, "SU", False):
        raise InputError(
            f"{Option('as_paper', True)} is for SU(3) with equal flavours; for other theories, "
            f"choose {Option('sections')} without it"
        )
    if nf is None and not as_paper:
        raise InputError(
            f"the flavour numbers are missing; give {Option('nf', '1-3')}, or "
            f"{Option('as_paper', True)}"
        )
    if not re.fullmatch(r"[A-Za-z0-9:.\-/]*", label_prefix):
        raise InputError(
            f"a label prefix holds letters, digits and :.-/, not {shown(label_prefix)}"
        )
    one_nf = nf if isinstance(nf, int | str) else None
    lattice = lattice_among(one_nf, nc, group, unequal, ns, nt, quarks)
    if lattice and (as_paper or sections not in (None, "all", "partition")):
        raise InputError(
            "the appendix of a lattice has one section, partition; leave out any other"
        )
    if lattice and lattice.quarks != STAGGERED:
        raise InputError(f"on a lattice, an appendix needs {Option('quarks', STAGGERED)}")
    names = ["partition"] if lattice else _section_names(sections, colours, group, unequal)
    limiting = names  # the sections whose limits on N_f apply
    if as_paper:  # its determinants and traces have fixed numbers of flavours
        further = _beyond_the_paper(names, is_all=sections in (None, "all"))
        names = [*DEFAULT_SECTIONS, *further]
        limiting = ["partition", *further]
    if nf is None:
        nf = _PAPERS_FLAVOURS
    request = Request(
        flavours=_flavours(nf, limiting, colours, group),
        chiral=chiral and not as_paper,  # `_as_in_paper` sets it for each section
        nc=colours,
        group=group,
        unequal=unequal,
        sections=names,
        width=lines.line_width(columns, width),
        prefix=label_prefix if numbers else None,
    )
    if lattice:
        body = _lattice_fragment(request, label_prefix, lattice)
    else:
        body = _fragment(request, label_prefix, as_paper, chiral)
    if standalone:
        body = _whole_document(body, columns)
    heading = (
        f"% Written by qcd1 {VERSION}; needs amsmath. It cites arXiv:1307.1416 and qcd1; "
        "qcd1 appendix --bibtex gives both."
    )
    return "\n".join([heading, *body, ""])


def _fragment(request: Request, label_prefix: str, as_paper: bool, chiral: bool) -> list[str]:
    """Return all sections. Their headings have labels even if the equations have none."""
    body = [r"\begingroup\allowdisplaybreaks"]
    for place, name in enumerate(request.sections):
        section = _SECTIONS[name]
        body += ["", rf"\section{{{section.title}}}\label{{{label_prefix}sec:{name}}}"]
        if place == 0:
            body += parts.conventions(request)
        if as_paper:
            body += _remarks_on_the_mass(name, chiral)
            body += section.write(_as_in_paper(request, name, chiral))
        else:
            body += section.write(request)
    return [*body, "", r"\endgroup"]


def _lattice_fragment(request: Request, label_prefix: str, model: Model) -> list[str]:
    heading = rf"\section{{Partition functions}}\label{{{label_prefix}sec:partition}}"
    paragraphs = lattices.partition(request, model)
    return [r"\begingroup\allowdisplaybreaks", "", heading, *paragraphs, "", r"\endgroup"]


def _remarks_on_the_mass(section: str, chiral: bool) -> list[str]:
    """Return what a section must say if it is massless, while the paper's first ones are not."""
    if section == "partition":
        return [
            r"In this section $A=2$, where $\lvert\det D\rvert$ is a polynomial in $P$ and "
            r"$P^\dagger$."
        ]
    if chiral and section not in DEFAULT_SECTIONS:
        return ["In this section $A=2$ as well."]
    return []


def _whole_document(fragment: list[str], columns: int) -> list[str]:
    options = "[twocolumn]" if columns == 2 else ""
    return [
        rf"\documentclass{options}{{article}}",
        r"\usepackage{amsmath}",
        r"\begin{document}",
        r"\raggedbottom\appendix\numberwithin{equation}{section}",
        *fragment,
        citation.BIBLIOGRAPHY,
        r"\end{document}",
    ]


def _beyond_the_paper(names: list[str], is_all: bool) -> list[str]:
    """Return the sections that follow those of the paper."""
    repeated = [name for name in names if name in DEFAULT_SECTIONS]
    if repeated and not is_all:
        raise InputError(
            f"{Option('as_paper', True)} already has its own section {repeated[0]}; leave out one "
            "of the two"
        )
    return [name for name in names if name not in repeated]


def _as_in_paper(request: Request, section: str, chiral: bool) -> Request:
    """Return the request for one flavour's determinant, traces to degree 4, or the massless Z.

    Further sections hold for any mass unless they are `chiral`, and then need a Z of their own.
    """
    if section not in DEFAULT_SECTIONS:
        return dataclasses.replace(request, chiral=chiral, needs_own_z=not chiral)
    if section == "partition":
        return dataclasses.replace(request, chiral=True)
    if section == "determinants":
        return dataclasses.replace(request, flavours=[1])
    return dataclasses.replace(request, flavours=[2])  # the traces go up to the degree 2N_f


def _possible_sections(nc: int, group: str, unequal: bool) -> list[str]:
    possible = list(SECTIONS)
    if unequal or nc > limits.NC_TRACES:
        possible = ["partition", "observables", *_SUMS_OVER_LOOPS]
    if unequal or group == "U":
        possible = [name for name in possible if name not in _SUMS_OVER_LOOPS]
    return possible


def _section_names(
    given: str | Iterable[str] | None, nc: int, group: str, unequal: bool
) -> list[str]:
    """Return the sections that were asked for, each of them once."""
    if given is None:
        is_papers_theory = (nc, group, unequal) == (3, "SU", False)
        return list(DEFAULT_SECTIONS) if is_papers_theory else ["partition", "observables"]
    possible = _possible_sections(nc, group, unequal)
    names = given.split(",") if isinstance(given, str) else list(given)
    if names == ["all"]:
        return possible
    names = list(dict.fromkeys(name.strip() for name in names))
    for name in names:
        if name not in _SECTIONS:
            raise InputError(f"unknown section {shown(name)}; choose from {', '.join(SECTIONS)}")
        if name not in possible:
            raise InputError(
                f"the section {name} is not supported for this group or these flavours; "
                f"choose from {', '.join(possible)}"
            )
    return names


def _flavours(nf: int | str | Iterable[int], names: list[str], nc: int, group: str) -> list[int]:
    """Return the numbers of flavours, each once, if they lie within all these sections' limits."""
    if isinstance(nf, str):
        flavours = list(flavour_list(nf, limits.NF_FORMULA, "formulas"))
    elif isinstance(nf, Iterable):
        flavours = list(nf)
    else:
        flavours = [nf]
    if not (flavours and names):
        raise InputError("an appendix needs at least one flavour number and one section")
    for name in names:
        purpose = f"the section {name} (choose others with {Option('sections')})"
        highest = _SECTIONS[name].highest or limits.NF_TRACES[group][nc]
        flavours = [whole_number(n, "nf", 1, highest, purpose) for n in flavours]
    return list(dict.fromkeys(flavours))


def approximate_pages(text: str, columns: int = 1) -> int:
    """Return about how many pages of the article class, at 10 pt, an appendix fills."""
    points = sum(_height(line, columns) for line in text.splitlines())
    return math.ceil(points / (_PAGE * columns))


def _height(line: str, columns: int) -> float:
    """Return about how many points one line of an appendix's source takes on the page."""
    if line.startswith("  "):  # a row of a table, which has dollar signs, or of a display
        height = 12 if "$" in line else 16
        if r"\frac" in line:
            height += 10
        return height
    if line.startswith((r"\begin{", r"\section")):
        return 30 if "section" in line else 18
    if line.startswith(("%", "\\")):
        return 0
    characters_per_line = 85 if columns == 1 else 58
    return 12 * len(line) / characters_per_line
