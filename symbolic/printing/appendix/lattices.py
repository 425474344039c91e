"""The appendix for a lattice of staggered quarks: its definition, and its Z_b."""

from collections.abc import Iterator

from qcd1.model import Model
from qcd1.model.citation import PROGRAM_KEY
from qcd1.symbolic.formulas.formula import lattice_formula
from qcd1.symbolic.printing.appendix.request import Request
from qcd1.symbolic.printing.latex import Z, script
from qcd1.symbolic.printing.lines import Equation

_DIRAC_MATRIX = (
    r"2D_{ss'} &= 2am\,\delta_{ss'} "
    r"| + \sum_\nu \eta_\nu(s)\, e^{a\mu\delta_{\nu0}} U_\nu(s)\,\delta_{s+\hat\nu,s'} "
    r"\notag\\ &\quad "
    r"- \sum_\nu \eta_\nu(s)\, e^{-a\mu\delta_{\nu0}} U_\nu^\dagger(s')\,\delta_{s-\hat\nu,s'}"
)


def partition(request: Request, model: Model) -> Iterator[str]:
    """Yield the definitions and the canonical partition functions."""
    assert model.ns is not None
    yield (
        rf"We take one flavour of staggered quarks on $N_s\times N_t={model.ns}\times{model.nt}$ "
        rf"sites of spacing $a$, with links in {model.group}({model.nc}) and no gauge action. At "
        r"the mass $m$ and the chemical potential $\mu$, the Dirac matrix is"
    )
    yield request.definitions({"D": _DIRAC_MATRIX}, ",")
    yield (
        r"where $\nu=0$ is the time, $\eta_0=1$ and $\eta_1=(-1)^t$. The quarks are antiperiodic "
        r"in time and periodic in space. With the normalised Haar measure and $T=1/(aN_t)$,"
    )
    has_baryons = model.group == "SU"
    sum_over_sectors = rf"\sum_{{b=-{model.ns}}}^{{{model.ns}}} Z_b\, e^{{{model.nc}b\mu/T}}"
    parts = sum_over_sectors if has_baryons else "Z_0"
    yield request.definitions({"Z": rf"Z &= \int dU \det(2D) = {parts}"})
    if has_baryons:
        yield r"The parts with the baryon numbers $b$ and $-b$ are equal."
    if request.chiral:
        yield "The quarks are massless."
    yield rf"With qcd1~\cite{{{PROGRAM_KEY}}} one finds"
    equations = []
    for baryons in range(model.ns + 1 if has_baryons else 1):
        part = lattice_formula(f"Z:{baryons}", model, request.chiral)
        label = request.label(f"Z{baryons}", f"{model.ns}x{model.nt}")
        equations.append(Equation(Z + script(baryons, "_"), part._tree, label))
    yield request.display(equations)
