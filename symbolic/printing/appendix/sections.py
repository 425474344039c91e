"""The text and the equations of each section of an appendix."""

from collections.abc import Iterator
from typing import TypeAlias

from qcd1.model.citation import PAPER_KEY, PROGRAM_KEY
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.expression import Factor, Sum
from qcd1.symbolic.loop_relations.short_sums import COEFFICIENT_LETTERS, ShortSum, short_sum
from qcd1.symbolic.loop_relations.simple_sums import simple_sum
from qcd1.symbolic.printing.appendix.moments import moment_tables
from qcd1.symbolic.printing.appendix.request import Request
from qcd1.symbolic.printing.latex import DAGGER, TRACE, Span, Z, labelled, script
from qcd1.symbolic.printing.lines import Equation

Paragraphs: TypeAlias = Iterator[str]

_LEFT, _RIGHT = Span(r"\langle ", 0.39), Span(r"\rangle", 0.39)
_OBSERVABLES = {
    "density": Span("n", 0.61),
    "condensate": Span(r"\Sigma", 0.73),
    "polyakov": _LEFT + TRACE + _RIGHT,
    "antipolyakov": _LEFT + TRACE + DAGGER + _RIGHT,
}


def conventions(request: Request) -> Paragraphs:
    """Yield the opening, which defines the symbols that all sections share."""
    yield (
        rf"We follow the conventions of Ref.~\cite{{{PAPER_KEY}}} for QCD in one dimension, on "
        r"$N_t$ sites of spacing $a$, at the temperature $T=1/(aN_t)$. Up to a constant factor, a "
        r"quark of mass $m$ at the chemical potential $\mu$ has the determinant"
    )
    determinant = r"\det D &= \det\bigl(A + e^{\mu/T} P + e^{-\mu/T} P^\dagger\bigr)"
    mass = {"A": r"A &= 2\cosh(\mu_c/T)", "muc": r"a\mu_c &= \operatorname{arsinh}(am)"}
    yield request.definitions({"detD": determinant, **mass}, ",")
    sentences = [
        rf"where the Polyakov loop $P$ lies in {request.group}({request.nc}).",
        r"We write $\langle\,\cdot\,\rangle_0$ for the mean over $P$ with the Haar measure.",
        r"A superscript $(N_f)$ gives the number of flavours.",
    ]
    if request.chiral:
        sentences.append(r"The quarks are massless, so $A=2$.")
    if request.unequal:
        sentences.append(
            r"Flavour $k$ has its own $D_k$, with $m_k$, $\mu_k$, $A_k$ and $\mu_{ck}$."
        )
    sentences.append(rf"The formulas were derived with qcd1~\cite{{{PROGRAM_KEY}}}.")
    yield " ".join(sentences)
    yield ""


def determinants(request: Request) -> Paragraphs:
    """Yield the canonical determinants (appendix A)."""
    most = f"{request.nc}N_f" if request.nc > 1 else "N_f"
    yield "The canonical determinants are the coefficients in"
    expansion = rf"(\det D)^{{N_f}} &= \sum_{{q=-{most}}}^{{{most}}} D_q^{{(N_f)}}\, e^{{q\mu/T}}"
    yield request.definitions({"fugacity": expansion})
    yield r"Changing the sign of $q$ conjugates them, and for $q\ge0$ they are"
    equations = []
    for nf in tracked(request.flavours, "Writing"):
        for q in range(request.nc * nf + 1):
            left = labelled(Span("D", 0.86), nf, script(q, "_"))
            label = request.label(f"D{q}", f"nf{nf}")
            equations.append(Equation(left, request.tree(f"D:{q}", nf), label))
    yield request.display(equations)


def traces(request: Request) -> Paragraphs:
    """Yield the integrals of traces (appendix B)."""
    yield "The integral"
    moment = (
        r"\bigl\langle (\operatorname{tr} P)^k (\operatorname{tr} P^\dagger)^\ell \bigr\rangle_0"
    )
    yield request.definitions({"moments": rf"I_{{k\ell}} &= {moment}"}, "")
    rule = rf"{request.nc} divides $k-\ell$" if request.group == "SU" else r"$k=\ell$"
    degree = 2 * max(request.flavours)
    yield (
        r"counts the singlets in a product of $k$ fundamental and $\ell$ antifundamental "
        rf"representations. It is symmetric in $k$ and $\ell$, and vanishes unless {rule}. The "
        rf"table gives the other cases up to $k+\ell={degree}$, apart from $I_{{00}}=1$."
    )
    yield moment_tables(request, degree)


def _z_definition(request: Request) -> dict[str, str]:
    weight = r"\textstyle\prod_k \det D_k" if request.unequal else r"(\det D)^{N_f}"
    return {"Z": rf"Z^{{(N_f)}} &= \bigl\langle {weight} \bigr\rangle_0"}


def _z_equation(request: Request, nf: int) -> Equation:
    return Equation(labelled(Z, nf), request.tree("Z", nf), request.label("Z", f"nf{nf}"))


def partition(request: Request) -> Paragraphs:
    """Return the full and the phase-quenched partition functions (appendix E)."""
    if request.unequal or request.is_real:
        return _partition_alone(request)
    return _partition_with_phase_quenched(request)


def _partition_alone(request: Request) -> Paragraphs:
    yield "The partition function is"
    yield request.definitions(_z_definition(request))
    if request.is_real:
        yield "For SU(2) the determinant is real and not negative, so it has no phase."
    yield "One finds"
    yield request.display([_z_equation(request, nf) for nf in tracked(request.flavours, "Writing")])


def _partition_with_phase_quenched(request: Request) -> Paragraphs:
    yield "The full and the phase-quenched partition functions are"
    quenched = r"Z_\mathrm{pq}^{(N_f)} &= \bigl\langle \lvert\det D\rvert^{N_f} \bigr\rangle_0"
    yield request.definitions(_z_definition(request) | {"Zpq": quenched})
    yield (
        r"Their ratio $Z/Z_\mathrm{pq}$ is the average phase of $(\det D)^{N_f}$ in the "
        "phase-quenched theory."
    )
    if not request.chiral and any(nf % 2 for nf in request.flavours):
        yield (
            r"For odd $N_f$ the modulus holds a square root unless $A=2$, so there we give "
            r"$Z_\mathrm{pq}$ at $A=2$ only."
        )
    equations = []
    for nf in tracked(request.flavours, "Writing"):
        left = labelled(Z, nf, Span(r"_\mathrm{pq}", 0.95))
        if nf % 2 and not request.chiral:
            left += Span(r"\big|_{A=2}", 2.0)
        right = request.tree("Z_pq", nf, massless=nf % 2 == 1)
        equations.append(_z_equation(request, nf))
        equations.append(Equation(left, right, request.label("Zpq", f"nf{nf}")))
    yield "One finds"
    yield request.display(equations)


def observables(request: Request) -> Paragraphs:
    """Yield the density, the condensate and the Polyakov loops, each over Z."""
    has_z = "partition" in request.sections
    rows = {
        "density": "n &= " + _log_derivative(r"\mu", request.unequal),
        "condensate": r"\Sigma &= " + _log_derivative("m", request.unequal),
    }
    if has_z:
        yield "The quark number and the condensate per flavour are"
    else:
        yield "The partition function, and the quark number and the condensate per flavour, are"
        rows = _z_definition(request) | rows
    yield request.definitions(rows)
    if request.needs_own_z:
        opening = "For any mass, one finds"
    elif has_z:
        opening = "With $Z$ from the section on partition functions, one finds"
    else:
        opening = "One finds"
    yield (
        r"Means $\langle\,\cdot\,\rangle$ are taken with the weight of the partition function $Z$, "
        r"and traces are not divided by the number of colours. " + opening
    )
    equations = []
    for nf in tracked(request.flavours, "Writing"):
        z = _z_equation(request, nf)
        if request.needs_own_z:
            equations.append(z._replace(label=request.label("observables", "Z", f"nf{nf}")))
        elif not has_z:
            equations.append(z)
        for name, symbol in _OBSERVABLES.items():
            right = _over_symbol(request.tree(name, nf), z.right, f"Z{nf}")
            equations.append(Equation(labelled(symbol, nf), right, request.label(name, f"nf{nf}")))
    yield request.display(equations)


def _log_derivative(variable: str, unequal: bool) -> str:
    """Return (T/N_f) ∂ log Z/∂variable in LaTeX, summed over the flavours if they are unequal."""
    if unequal:
        return rf"\frac{{T}}{{N_f}} \sum_k \frac{{\partial\ln Z}}{{\partial {variable}_k}}"
    return rf"\frac{{T}}{{N_f}} \frac{{\partial\ln Z}}{{\partial {variable}}}"


def _over_symbol(tree: Sum, z: Sum, name: str) -> Sum:
    """Return a tree in whose denominators Z stands as a symbol."""
    terms = []
    for term in tree.terms:
        factors: list[Factor] = []
        for base, exponent in term.factors:
            if exponent < 0 and base == z:
                factors.append((name, exponent))
            else:
                factors.append((base, exponent))
        terms.append(term._replace(factors=tuple(factors)))
    return Sum(tuple(terms))


def weights(request: Request) -> Paragraphs:
    """Yield the subset weights (eq. 4.13)."""
    conjugates = "" if request.is_real else ", and over their complex conjugates"
    yield (
        r"The subset weight $\sigma$ is the mean of $(\det D)^{N_f}$ over the products of $P$ with "
        f"the elements of the group's centre{conjugates}. It is"
    )
    equations = []
    for nf in tracked(request.flavours, "Writing"):
        left = labelled(Span(r"\sigma", 0.61), nf)
        label = request.label("weight", f"nf{nf}")
        equations.append(Equation(left, request.tree("subset_weight", nf), label))
    yield request.display(equations)


def _loops(request: Request, section: str) -> Paragraphs:
    """Yield the definitions for the sums over windings."""
    yield (
        r"Let $\langle\,\cdot\,\rangle$ be the mean with the weight $(\det D)^{N_f}$, and $Z$ the "
        r"integral of that weight. With the Polyakov loops of winding $\omega$,"
    )
    loop = r"L_\omega &= e^{\omega\mu/T} \bigl\langle \operatorname{tr} P^\omega \bigr\rangle"
    yield request.definitions({f"{section}:L": loop}, ",")


def _coefficients(request: Request, section: str, sums: list[ShortSum]) -> str:
    """Return the coefficients of some sums over windings, each as an equation with a label."""
    equations = []
    for loop_sum in sums:
        letter = COEFFICIENT_LETTERS[loop_sum.quantity]
        windings = list(loop_sum.coefficients)
        for winding, (left, right) in zip(windings, loop_sum.equations(), strict=True):
            label = request.label(section, f"{letter}{winding}", f"nf{loop_sum.nf}")
            equations.append(Equation(left, right, label))
    return request.display(equations)


_DENSITY = r"n &= \sum_{\omega\ge1} c_\omega^{(N_f)} (L_\omega - L_{-\omega})"
_DENSITY_MEANING = r"the quark number per flavour, $n=(T/N_f)\,\partial\ln Z/\partial\mu$,"


def short_sums(request: Request) -> Paragraphs:
    """Yield the sums with the fewest windings."""
    yield from _loops(request, "short")
    yield f"{_DENSITY_MEANING} is"
    yield request.definitions({"short": _DENSITY})
    yield "The shortest such sum has the coefficients"
    flavours = tracked(request.flavours, "Writing")
    sums = [short_sum(nf, chiral=request.chiral, nc=request.nc) for nf in flavours]
    yield _coefficients(request, "short", sums)
    for loop_sum in sums:
        if loop_sum.poles:
            poles = "$, $".join(loop_sum.poles)
            yield rf"For $N_f={loop_sum.nf}$ they have poles at $A\approx{poles}$."


def simple_sums(request: Request) -> Paragraphs:
    """Yield the sums without poles."""
    yield from _loops(request, "simple")
    rows = {"simple": _DENSITY}
    quantities = ["density"]
    if request.chiral:  # the condensate vanishes
        yield f"{_DENSITY_MEANING} is"
    else:
        yield f"{_DENSITY_MEANING} and the condensate"
        yield r"$\Sigma=(T/N_f)\,\partial\ln Z/\partial m$ are"
        quantities.append("condensate")
        rows["simple:condensate"] = (
            r"\Sigma &= \frac{2\sinh(\mu_c/T)}{\cosh(a\mu_c)} "
            rf"\Bigl[ {request.nc} e_0^{{(N_f)}}"
            r" | + \sum_{\omega\ge1} e_\omega^{(N_f)} (L_\omega + L_{-\omega}) \Bigr]"
        )
    yield request.definitions(rows)
    yield rf"The windings reach $N_f+{request.nc}$."
    if request.chiral:
        yield "The coefficients are"
    else:
        yield r"The coefficients have no pole at $A\ge2$, and are"
    sums = [
        simple_sum(nf, quantity, chiral=request.chiral, nc=request.nc)
        for nf in tracked(request.flavours, "Writing")
        for quantity in quantities
    ]
    yield _coefficients(request, "simple", sums)
