"""Formulas in which each flavour has a mass and a chemical potential of its own."""

from collections import defaultdict
from typing import Any

from qcd1.model import InputError, NoFormulaError, limits
from qcd1.model.quantities import Quantity
from qcd1.symbolic.expression import Sum, Term, Wave, product, total
from qcd1.symbolic.integrator import Laurent, baryon_range, sectors
from qcd1.symbolic.polynomials.series import integer_ring


def require_unequal(quantity: Quantity, nf: int, nc: int) -> None:
    """Raise `InputError` at once if `derive_unequal` cannot give this formula."""
    if quantity.kind not in ("Z", "density", "condensate", "polyakov"):
        raise NoFormulaError(f"a formula of {quantity.name} is not supported for unequal flavours")
    if nf > 4 or nf * nc > limits.QUARKS_UNEQUAL:
        raise InputError(
            f"formulas for unequal flavours need nf <= 4 and nf * nc <= {limits.QUARKS_UNEQUAL}"
        )


def derive_unequal(quantity: Quantity, nf: int, chiral: bool, nc: int, group: str) -> Sum:
    """Return a formula in A1, mu1, A2, mu2 and so on."""
    ring = integer_ring(*(f"{name}{k}" for name in ("z", "A") for k in range(nf)))
    by_power: dict[int, Any] = {0: ring[0] ** 0}
    for z, a in zip(ring[:nf], ring[nf:], strict=True):  # each factor is multiplied by its z
        factor = {-1: 1, 0: (2 if chiral else a) * z, 1: z * z}
        powers = range(min(by_power) - 1, max(by_power) + 2)
        by_power = {j: sum(c * by_power.get(j - k, 0) for k, c in factor.items()) for j in powers}
    f = Laurent(-nf, list(by_power.values()))
    baryons = baryon_range(f) if group == "SU" else [0]

    def integral(*insertions: Laurent) -> Any:
        return sum(sectors(f, nc, baryons, insertions).values(), 0 * ring[0])

    z = integral()
    below, chosen = (
        (_tree(z, nf, nc), -1),
        [quantity.flavour - 1] if quantity.flavour else range(nf),
    )
    match quantity.kind:
        case "Z":
            return below[0]
        case "polyakov":
            return total([product((_tree(integral(f.shifted(quantity.index)), nf, nc), 1), below)])
        case "density":
            top = sum(ring[k] * z.derivative(k) - nc * z for k in chosen)
            return total([product((_tree(top, nf, nc), 1), below, divisor=len(chosen))])
    return total(  # eq. (3.15)
        product(
            (Wave("sinh", 1, f"muc{k + 1}"), 1),
            (_tree(2 * z.derivative(nf + k), nf, nc), 1),
            (Wave("cosh", 1, f"amuc{k + 1}"), -1),
            below,
            divisor=len(chosen),
        )
        for k in chosen
    )


def _tree(polynomial: Any, nf: int, nc: int) -> Sum:
    by_fugacity: dict[tuple[int, ...], list[Term]] = defaultdict(list)
    for powers, c in polynomial.terms():
        masses = [(f"A{k}", int(power)) for k, power in enumerate(powers[nf:], 1)]
        by_fugacity[tuple(int(q) - nc for q in powers[:nf])].append(
            product(*masses, coefficient=int(c))
        )
    return total(
        product(
            (total(terms), 1),
            *((Wave("exp", q, f"mu{k}"), 1) for k, q in enumerate(quarks, 1) if q),
        )
        for quarks, terms in sorted(by_fugacity.items(), key=lambda item: (sum(item[0]), item[0]))
    )
