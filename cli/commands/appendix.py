"""The command `qcd1 appendix`."""

from dataclasses import dataclass
from typing import Annotated

from qcd1.cli.help import NF_AS_LIST, Page
from qcd1.cli.options import (
    TheoryOptions,
    option,
    switch,
)
from qcd1.cli.output import Terminal, remark
from qcd1.cli.output_files import (
    Columns,
    Width,
    print_or_write,
    require_text_file,
    suffix_of,
)
from qcd1.model import InputError
from qcd1.model.citation import BIBTEX
from qcd1.model.files import require_writable
from qcd1.presenting.display import counted

PAGE = Page(
    examples=["appendix --as-paper -o appendix.tex", "appendix --nf 1-3 --sections observables"],
    texts=NF_AS_LIST,
    sizes="--nf, --nc or --sections",
)

_MANY_PAGES = 20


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
    terminal: Terminal,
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
    from qcd1.symbolic.printing.appendix import document, pdf

    if bibtex:
        _write_bibtex(terminal, output)
        return 0
    pdf_file = output if suffix_of(output) == ".pdf" else None
    if pdf_file is None:
        require_text_file(output)
    else:
        require_writable(pdf_file)
        pdf.require_pdflatex(pdf_file)
    is_standalone = layout.standalone or pdf_file is not None
    latex = document.appendix(
        **theory.given(needs_nf=False),
        sections=sections,
        as_paper=as_paper,
        standalone=is_standalone,
        columns=layout.columns,
        width=layout.width,
        numbers=not layout.no_numbers,
        label_prefix=layout.label_prefix,
    )
    pages = document.approximate_pages(latex, layout.columns)
    size = f"about {counted(pages, 'page')}"
    if pdf_file is None:
        print_or_write(terminal, latex, output, size)
    else:
        pdf.write_pdf(pdf_file, latex)
        remark(f"Wrote {pdf_file}, {size}")
    if output is not None and not is_standalone:
        remark(
            f"It is a fragment: put \\input{{{output}}} into a paper that loads amsmath.\n"
            "--bibtex writes the entries that it cites. --standalone gives a whole document."
        )
    if pages > _MANY_PAGES:
        remark("To shorten it, lower --nf, add --chiral, or choose fewer --sections.")
    return 0


def _write_bibtex(terminal: Terminal, output: str | None) -> None:
    require_text_file(output)
    if suffix_of(output) == ".tex":
        raise InputError("--bibtex writes the entries alone, not the appendix; use -o FILE.bib")
    print_or_write(terminal, BIBTEX, output)
