"""The commands that print exact results."""

import math
from dataclasses import dataclass
from typing import Annotated

import typer

from qcd1.cli.options import (
    WITH_VALUE,
    Group,
    Json,
    ModelOptions,
    Nc,
    PhaseQuenched,
    PlotOptions,
    SubsetOptions,
    TheoryOptions,
    option,
    quantity_help,
    switch,
)
from qcd1.cli.output import remark, say, say_json, show
from qcd1.cli.texts import (
    Columns,
    Format,
    Output,
    Width,
    chosen_format,
    deliver,
    require_text_file,
    suffix_of,
)
from qcd1.model import InputError, limits
from qcd1.model.citation import BIBTEX
from qcd1.model.exact import whole_number
from qcd1.model.files import require_writable
from qcd1.presenting.display import counted, json_header

_WITH_FORMULA = quantity_help(lambda entry: entry.has_formula)
_DISTRIBUTIONS = (
    "angle (of the eigenvalues of P), dirac (the spectrum of the massless Dirac matrix) or phase "
    "(of the weight, in the phase-quenched theory)."
)
_MANY_PAGES = 20


def value(
    quantities: Annotated[list[str], typer.Argument(metavar="QUANTITY...", help=WITH_VALUE)],
    parameters: ModelOptions,
    subsets: SubsetOptions,
    digits: Annotated[str, option("--digits", "D", "Number of significant digits.")] = "15",
    chiral: Annotated[bool, switch("--chiral", "Take massless quarks, as with --am 0.")] = False,
    phase_quenched: PhaseQuenched = False,
    as_json: Json = False,
) -> int:
    """Print exact values, in which every digit is right."""
    from qcd1 import crosscheck

    model, wanted = parameters.build(), whole_number(digits, "digits", 1, limits.DIGITS)
    if chiral and not model.chiral:
        raise InputError(
            "--chiral means massless quarks; it does not go with a mass or such a model"
        )
    found = crosscheck.references(
        quantities, model, wanted, subsets.chosen(), phase_quenched=phase_quenched
    )
    names = [known.quantity for known in found.values()]
    if model.mass.form == "kappa" and any(name.startswith(("Z", "condensate")) for name in names):
        remark(
            "--kappa only sets the mass. Z in its form is kappa^(nc nf) times this Z; see "
            "docs/models.md."
        )
    if as_json:
        results = {name: known.as_dict() for name, known in found.items()}
        theory = {"phase_quenched": True} if phase_quenched else {}
        say_json(
            {**json_header("value"), "parameters": model.as_dict(), **theory, "results": results}
        )
        return 0
    for name, known in found.items():
        notes = ["phase-quenched"] if phase_quenched else []
        notes += [f"{known.digits} digits reached"] if 0 < known.digits < wanted else []
        notes += [] if known.digits else ["zero to that decimal place"]
        if known.error is not None:
            size = f", error {known.error:.0e}" if 0 < known.error < math.inf else ""
            notes.append(f"quadrature{size}")
        say(
            f"{name:<{max(map(len, found))}} = {known}"
            + (f"  ({'; '.join(notes)})" if notes else "")
        )
    return 0


def formula(
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help=_WITH_FORMULA)],
    theory: TheoryOptions,
    style: Format = None,
    columns: Columns = 1,
    width: Width = None,
    output: Output = None,
) -> int:
    """Print the closed formula of a quantity.

    Formulas are written in mu/T and the mass term A = 2 cosh(mu_c/T).
    """
    from qcd1.symbolic.formulas import formula
    from qcd1.symbolic.printing import lines

    style, ems = chosen_format(style, output), lines.line_width(columns, width)
    deliver(formula.formula(quantity, **theory.given()).format(style, width=ems), output)
    return 0


def haar(
    integrand: Annotated[
        str, typer.Argument(help='A polynomial in traces, such as "tr(P)**3*tr(P**-3)".')
    ],
    style: Format = None,
    nc: Nc = None,
    group: Group = None,
    output: Output = None,
) -> int:
    """Integrate a polynomial in traces over SU(N) or U(N)."""
    from qcd1 import symbolic

    style = chosen_format(style, output)
    integral = symbolic.haar_formula(integrand, nc=nc or 3, group=group or "SU")
    deliver(integral.format(style), output)
    return 0


@dataclass(frozen=True)
class LayoutOptions:
    """Layout."""

    standalone: Annotated[
        bool, switch("--standalone", "Write a document that compiles alone, not a fragment.")
    ] = False
    columns: Columns = 1
    width: Width = None
    no_numbers: Annotated[bool, switch("--no-numbers", "Leave the equations unnumbered.")] = False
    label_prefix: Annotated[
        str, option("--label-prefix", "TEXT", "Start each LaTeX label with this text.")
    ] = "qcd1:"


def appendix(
    *,
    theory: TheoryOptions,
    as_paper: Annotated[
        bool, switch("--as-paper", "Write the content of appendices A, B and E of arXiv:1307.1416.")
    ] = False,
    sections: Annotated[
        str | None,
        option(
            "--sections",
            "LIST",
            "The sections to write, or to add to --as-paper: some of determinants, traces, "
            "partition, observables, weight, short and simple, or all.",
        ),
    ] = None,
    layout: LayoutOptions,
    bibtex: Annotated[
        bool, switch("--bibtex", "Write only the BibTeX entries that the appendix cites.")
    ] = False,
    output: Annotated[
        str | None, option("--output", "FILE", "Write a .tex file, or compile a .pdf file.", "-o")
    ] = None,
) -> int:
    """Write an appendix of formulas in LaTeX."""
    from qcd1.symbolic.printing.appendix import document as appendices
    from qcd1.symbolic.printing.appendix import pdf

    is_pdf = suffix_of(output) == ".pdf" and not bibtex
    if output is not None and is_pdf:
        require_writable(output)
        pdf.require_pdflatex(output)
    else:
        require_text_file(output)
    if bibtex:
        if suffix_of(output) == ".tex":
            raise InputError("--bibtex writes the entries alone, not the appendix; use -o FILE.bib")
        deliver(BIBTEX, output)
        return 0
    text = appendices.appendix(
        **theory.given(needs_nf=False),
        sections=sections,
        as_paper=as_paper,
        standalone=layout.standalone or is_pdf,
        columns=layout.columns,
        width=layout.width,
        numbers=not layout.no_numbers,
        label_prefix=layout.label_prefix,
    )
    pages = appendices.approximate_pages(text, layout.columns)
    size = f"about {counted(pages, 'page')}"
    if output is not None and is_pdf:
        pdf.write_pdf(output, text)
        remark(f"Wrote {output}, {size}")
    else:
        deliver(text, output, size)
    if output is not None and not (is_pdf or layout.standalone):
        remark(
            f"It is a fragment: put \\input{{{output}}} into a paper that loads amsmath.\n"
            "--bibtex writes the entries that it cites. --standalone gives a whole document."
        )
    if pages > _MANY_PAGES:
        remark("To shorten it, lower --nf, add --chiral, or choose fewer --sections.")
    return 0


def zeros(
    *,
    parameters: ModelOptions,
    digits: Annotated[str, option("--digits", "D", "Number of decimal places.")] = "15",
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Find the zeros of Z at complex mu (the Lee-Yang zeros).

    Each is given with a radius within which it is proven to lie.
    """
    from qcd1 import crosscheck, symbolic

    plot = drawing.given()
    found = symbolic.zeros(parameters.build(), digits)
    show(found, as_json)
    if plot:
        crosscheck.plot_zeros(found, **plot)
        remark(f"Wrote {drawing.plot}")
    return 0


def distribution(
    *,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_DISTRIBUTIONS)],
    parameters: ModelOptions,
    bins: Annotated[
        str, option("--bins", "B", "Number of bins; their centres are the multiples of 2 pi/B.")
    ] = "64",
    phase_quenched: PhaseQuenched = False,
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Give the distribution of angles, eigenvalues or phases."""
    from qcd1 import crosscheck

    plot = drawing.given()
    found = crosscheck.distribution(kind, parameters.build(), bins, phase_quenched=phase_quenched)
    show(found, as_json)
    if plot:
        found.plot(**plot)
        remark(f"Wrote {drawing.plot}")
    return 0
