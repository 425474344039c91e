"""The closed formula of each quantity, as a tree."""

from flint import fmpz_poly

from qcd1.model import InputError, NoFormulaError, limits
from qcd1.model.exact import whole_number
from qcd1.model.options import Option, call_of
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas import chiral_phase
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, product, total
from qcd1.symbolic.integrals import canonical, partition
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.partition import Theory
from qcd1.symbolic.integrals.toeplitz import NC

_SINH_MUC = Wave("sinh", 1, "muc")
_SINH_AMUC, _COSH_AMUC = Wave("sinh", 1, "amuc"), Wave("cosh", 1, "amuc")


def require_formula(quantity: Quantity, theory: Theory) -> None:
    """Raise `InputError` at once if `derive` cannot give this formula."""
    name, kind, (nf, chiral, nc, group) = quantity.name, quantity.kind, theory
    whole_number(nf, "nf", 0, limits.scaled(limits.NF_FORMULA, nc), "formulas")
    is_of_loops = quantity.entry.is_observable and not quantity.entry.needs
    if not nf and kind != "Z" and not is_of_loops:
        raise InputError(f"{name} has no formula without quarks")
    if quantity.flavour:
        whole_number(quantity.flavour, "a flavour's number", 1, nf)
    if kind == "phase_full" and (nc, group) != (NC, "SU"):
        raise NoFormulaError(
            f"a formula of {name} is not supported for {group}({nc}), only for SU(3)"
        )
    if not quantity.entry.has_formula:
        raise NoFormulaError(
            f"{name} has no closed formula; {call_of('value', name)} gives its value"
        )
    odd = kind in ("Z_pq", "phase_pq") and nf % 2 == 1 and (group, nc) != ("SU", 2)
    if not chiral and (odd or kind == "phase_full"):
        raise NoFormulaError(
            f"{name} has no closed formula {'for odd nf ' if odd else ''}at nonzero mass; "
            f"add {Option('chiral', True)}, or use {call_of('value', name)}"
        )
    if quantity.entry.needs == "link" or kind == "phase_full":
        whole_number(nc, "nc", 1, limits.NC_TRACES, f"the formula of {name}")
        whole_number(nf, "nf", 1, limits.NF_TRACES[group][nc], f"the formula of {name}")
    if kind == "cumulant":  # the numerator has the degree of Z to the power of the order
        highest = max(1, 2 * limits.scaled(limits.NF_FORMULA, nc) // quantity.index)
        whole_number(nf, "nf", 1, highest, f"the formula of {name}")


def derive(quantity: Quantity, theory: Theory) -> Sum:
    """Return the formula of a quantity, for general A or at A = 2."""
    nf, chiral = theory.nf, theory.chiral
    match quantity.kind:
        case "canonical_det":
            return canonical.trace_tree(canonical.canonical_determinant(theory, quantity.index))
        case "subset_weight":
            return canonical.subset_weight_tree(theory)
        case "canonical_Z":
            return partition.canonical_partition_function(theory, quantity.index).tree()
        case "Z_pq":
            return partition.phase_quenched(theory).tree()
        case "chiral_susceptibility":
            return _chiral_susceptibility(theory)
    z = partition.partition_function(theory)
    match quantity.kind:
        case "Z":
            return z.tree()
        case "phase_pq":  # eq. (E.1)
            return total([_ratio(z, 1, (partition.phase_quenched(theory).tree(), -1))])
        case "phase_full":
            return total([product(*chiral_phase.phase_factors(nf), (z.tree(), -1))])
        case "density" | "cumulant":
            return _cumulant(z, nf, quantity.mu_derivatives)
        case "condensate":  # eq. (3.15); A is even in the mass, so this vanishes at m = 0
            slope = ((_SINH_MUC, 1), (_COSH_AMUC, -1))
            return total([] if chiral else [_ratio(z.d_a().times(2), nf, *slope, (z.tree(), -1))])
        case "polyakov" | "traces":
            return _mean(quantity.polynomial(theory.nc, theory.group), theory, z)
        case "polyakov_susceptibility":
            both, up, down = (
                partition.trace_numerator(theory, own)[0]
                for own in (loop(1) * loop(-1), loop(1), loop(-1))
            )
            return total([_over(both * z - up * down, 1, z, 2)])
    raise AssertionError(quantity)


def _mean(polynomial: TracePolynomial, theory: Theory, z: Series) -> Sum:
    terms = []
    for part, unit in zip(polynomial.parts(), (0, 1), strict=True):
        term = _over(*partition.trace_numerator(theory, part), z, 1)
        terms.append(term._replace(factors=(("I", 1), *term.factors)) if unit else term)
    return total(terms)


def _over(numerator: Series, divisor: int, z: Series, power: int) -> Term:
    """Return numerator/(divisor Z^power), without Z where it is 1 or cancels."""
    if z.coefficients == {0: 1}:
        return _ratio(numerator, divisor)
    if power == 1 and numerator.coefficients.keys() == z.coefficients.keys():
        first = min(z.coefficients)
        top, bottom = numerator.coefficients[first], z.coefficients[first]
        if top % bottom == 0 and z.times(top // bottom).coefficients == numerator.coefficients:
            return _ratio(Series({0: top // bottom}), divisor)
    return _ratio(numerator, divisor, (z.tree(), -power))


def _ratio(numerator: Series, divisor: int, *factors: Factor) -> Term:
    reduced, divisor = numerator.over(divisor)
    above = [factor for factor in factors if factor[1] > 0]
    below = [factor for factor in factors if factor[1] < 0]
    return product(*above, (reduced.tree(), 1), *below, divisor=divisor)


def _cumulant(z: Series, nf: int, order: int) -> Sum:
    """Return (1/N_f) ∂^order log Z/∂(μ/T)^order, by the quotient rule."""
    numerator = z.d_mu()
    for k in tracked(range(1, order), "Differentiating"):
        numerator = numerator.d_mu() * z - (numerator * z.d_mu()).times(k)
    return total([_ratio(numerator, nf, (z.tree(), -order))])


def _chiral_susceptibility(theory: Theory) -> Sum:
    """Return ∂Σ/∂(am), with Σ = s ∂log Z/∂A / N_f and s = 2 sinh(μ_c/T)/cosh(aμ_c)."""
    nf, chiral = theory.nf, theory.chiral
    z = partition.partition_function(theory._replace(chiral=False))
    first = z.d_a()
    if chiral:
        return total([_ratio(first.at(2).times(2), nf, ("Nt", 1), (z.at(2).tree(), -1))])
    # This is Z² ∂² log Z/∂(μ_c/T)², in one polynomial, since its two parts nearly cancel.
    a = fmpz_poly([0, 1])
    curvature = (first * z).times(a) + (first.d_a() * z - first * first).times(a * a - 4)
    tree = z.tree()
    return total(
        [
            _ratio(curvature, nf, ("Nt", 1), (_COSH_AMUC, -2), (tree, -2)),
            _ratio(
                first.times(-2), nf, (_SINH_MUC, 1), (_SINH_AMUC, 1), (_COSH_AMUC, -3), (tree, -1)
            ),
        ]
    )
