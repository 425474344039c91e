"""The closed formula of each quantity, as a tree."""

from qcd1.model import InputError, NoFormulaError, limits
from qcd1.model.exact import whole_number
from qcd1.model.options import Option, call_of
from qcd1.model.quantities import Quantity
from qcd1.symbolic.formulas import chiral_phase
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, product, ratio, total
from qcd1.symbolic.formulas.observables import EqualFlavours, OverZ, observable
from qcd1.symbolic.integrals import canonical, partition
from qcd1.symbolic.integrals.fugacity_series import Series, mass_variable
from qcd1.symbolic.integrals.partition import Theory

_SINH_MUC = Wave("sinh", 1, "muc")
_SINH_AMUC = Wave("sinh", 1, "amuc")
_COSH_AMUC = Wave("cosh", 1, "amuc")


def require_formula(quantity: Quantity, theory: Theory) -> None:
    """Raise `InputError` at once if `derive` cannot give this formula."""
    whole_number(theory.nf, "nf", 0, limits.scaled(limits.NF_FORMULA, theory.nc), "formulas")
    is_of_loops = quantity.entry.is_observable and not quantity.entry.needs
    if theory.nf == 0 and quantity.kind != "Z" and not is_of_loops:
        raise InputError(f"{quantity.name} has no formula without quarks")
    if quantity.flavour:
        whole_number(quantity.flavour, "a flavour's number", 1, theory.nf)
    _require_closed_form(quantity, theory)
    _require_affordable(quantity, theory)


def _require_closed_form(quantity: Quantity, theory: Theory) -> None:
    name = quantity.name
    if quantity.kind == "phase_full" and not theory.is_su3:
        raise NoFormulaError(
            f"a formula of {name} is not supported for {theory.group}({theory.nc}), only for SU(3)"
        )
    if not quantity.entry.has_formula:
        raise NoFormulaError(
            f"{name} has no closed formula; {call_of('value', name)} gives its value"
        )
    if theory.chiral:
        return
    # At nonzero mass, |det D| is the square root of a polynomial, unless det D is positive.
    remedy = f"add {Option('chiral', True)}, or use {call_of('value', name)}"
    if quantity.kind == "phase_full":
        raise NoFormulaError(f"{name} has no closed formula at nonzero mass; {remedy}")
    if quantity.kind in ("Z_pq", "phase_pq") and theory.nf % 2 == 1 and not theory.is_su2:
        raise NoFormulaError(f"{name} has no closed formula for odd nf at nonzero mass; {remedy}")


def _require_affordable(quantity: Quantity, theory: Theory) -> None:
    """Apply the lower limits of those formulas that grow faster than Z."""
    purpose = f"the formula of {quantity.name}"
    if quantity.entry.needs == "link" or quantity.kind == "phase_full":
        whole_number(theory.nc, "nc", 1, limits.NC_TRACES, purpose)
        whole_number(theory.nf, "nf", 1, limits.NF_TRACES[theory.group][theory.nc], purpose)
    if quantity.kind == "cumulant":  # the numerator has the degree of Z to the power of the order
        highest = max(1, 2 * limits.scaled(limits.NF_FORMULA, theory.nc) // quantity.index)
        whole_number(theory.nf, "nf", 1, highest, purpose)


def derive(quantity: Quantity, theory: Theory) -> Sum:
    """Return the formula of a quantity, for general A or at A = 2."""
    match quantity.kind:
        case "canonical_det":
            return canonical.trace_tree(canonical.canonical_determinant(theory, quantity.index))
        case "subset_weight":
            return canonical.subset_weight_tree(theory)
        case "canonical_Z":
            return partition.canonical_partition_function(theory, quantity.index).tree()
        case "Z":
            return partition.partition_function(theory).tree()
        case "Z_pq":
            return partition.phase_quenched(theory).tree()
        case "phase_pq":  # eq. (E.1)
            z = partition.partition_function(theory)
            z_pq = partition.phase_quenched(theory)
            return total([_lowest_terms(z, 1, (z_pq.tree(), -1))])
        case "phase_full":
            z = partition.partition_function(theory)
            return total([product(*chiral_phase.phase_factors(theory.nf), (z.tree(), -1))])
        case "chiral_susceptibility":
            return _chiral_susceptibility(theory)
    integrals = EqualFlavours(theory)
    return total(_term(part, integrals.z) for part in observable(quantity, integrals))


def _term(part: OverZ, z: Series) -> Term:
    """Return a term of a formula, without Z where that is 1 or cancels."""
    if z.coefficients == {0: 1}:
        return _lowest_terms(part.numerator, part.divisor, *part.factors)
    if part.power == 1:
        quotient = _quotient_without_mu(part.numerator, z)
        if quotient is not None:
            return _lowest_terms(quotient, part.divisor, *part.factors)
    return _lowest_terms(part.numerator, part.divisor, *part.factors, (z.tree(), -part.power))


def _quotient_without_mu(numerator: Series, z: Series) -> Series | None:
    """Return numerator/Z if that is a polynomial in A alone."""
    if numerator.coefficients.keys() != z.coefficients.keys():
        return None
    lowest = min(z.coefficients)
    in_a, remainder = divmod(numerator.coefficients[lowest], z.coefficients[lowest])
    if remainder == 0 and z.times(in_a).coefficients == numerator.coefficients:
        return Series({0: in_a})
    return None


def _lowest_terms(numerator: Series, divisor: int, *factors: Factor) -> Term:
    """Return Π factors × numerator/divisor, in which common integers are cancelled."""
    reduced, divisor = numerator.over(divisor)
    return ratio(reduced.tree(), *factors, divisor=divisor)


def _chiral_susceptibility(theory: Theory) -> Sum:
    """Return ∂Σ/∂(am), with Σ = s ∂log Z/∂A / N_f and s = 2 sinh(μ_c/T)/cosh(aμ_c)."""
    z = partition.partition_function(theory._replace(chiral=False))
    z_prime = z.d_a()
    if theory.chiral:  # s vanishes, and its derivative is 2 N_t
        massless = OverZ(2 * z_prime.at(2), theory.nf, factors=(("Nt", 1),))
        return total([_term(massless, z.at(2))])
    # This is Z² ∂² log Z/∂(μ_c/T)², in one polynomial, since its two parts nearly cancel.
    a = mass_variable()
    curvature = (z_prime * z).times(a) + (z_prime.d_a() * z - z_prime * z_prime).times(a * a - 4)
    from_muc = OverZ(curvature, theory.nf, power=2, factors=(("Nt", 1), (_COSH_AMUC, -2)))
    # The other term is from the derivative of 1/cosh(aμ_c), and vanishes in the continuum.
    lattice_factors = (_SINH_MUC, 1), (_SINH_AMUC, 1), (_COSH_AMUC, -3)
    from_spacing = OverZ(-2 * z_prime, theory.nf, factors=lattice_factors)
    return total([_term(from_muc, z), _term(from_spacing, z)])
