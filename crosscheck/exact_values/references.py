"""The reference value of any quantity: from the symbolic layer, or by quadrature for the signs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from flint import arb

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.symbolic.evaluation.digits import DEFAULT_DIGITS, Value, value_from_ball, values

if TYPE_CHECKING:
    from qcd1.numeric.integrand.subsets import Subset


def reference(
    quantity: str,
    model: Model,
    digits: int = DEFAULT_DIGITS,
    subset: "Subset | str" = "z3",
    *,
    phase_quenched: bool = False,
) -> Value:
    """Return `symbolic.value`, extended to `sign_sq` and `subset_sign`.

    Those two come from quadrature, with as many digits as its error estimate supports.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    model : Model
        The model.
    digits : int
        The number of significant digits.
    subset : Subset or str
        The subset whose `subset_sign` is meant.
    phase_quenched : bool
        Replace the weight by its modulus.

    Returns
    -------
    Value
        The value.

    Examples
    --------
    >>> from qcd1 import Model, crosscheck
    >>> print(crosscheck.reference("subset_sign", Model(nf=24, mu_over_t=1.3), digits=5))
    0.99988
    """
    return references([quantity], model, digits, subset, phase_quenched=phase_quenched)[quantity]


def references(
    quantities: Iterable[str],
    model: Model,
    digits: int = DEFAULT_DIGITS,
    subset: "Subset | str" = "z3",
    *,
    phase_quenched: bool = False,
) -> dict[str, Value]:
    """Return `reference` for several quantities, which share their work.

    Parameters
    ----------
    quantities : iterable of str
        The names of the quantities.
    model : Model
        The model.
    digits : int
        The number of significant digits.
    subset : Subset or str
        The subset whose `subset_sign` is meant.
    phase_quenched : bool
        Replace the weight by its modulus.

    Returns
    -------
    dict of Value
        The values, by the names that were given.

    Examples
    --------
    >>> from qcd1 import Model, crosscheck
    >>> print(crosscheck.references(["Z", "sign_sq"], Model(nf=1), digits=3)["Z"])
    6.00
    """
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    names = [quantities] if isinstance(quantities, str) else list(quantities)
    wanted = parse_quantities(names)
    for quantity in wanted:  # this refuses the signs, which have no phase-quenched counterpart
        quantity.quenched(phase_quenched)
    exact = [quantity.name for quantity in wanted if not quantity.entry.by_quadrature]
    found = values(exact, model, digits, phase_quenched=phase_quenched) if exact else {}
    for quantity in wanted:
        if quantity.entry.by_quadrature:
            found[quantity.name] = _sign(quantity, model, digits, subset)
    return {name: found[Quantity.parse(name).name] for name in names}


def _sign(quantity: Quantity, model: Model, digits: int, subset: "Subset | str") -> Value:
    from qcd1.numeric.integrand.subsets import Subset
    from qcd1.numeric.sign_problem.analysis import resolve_subset
    from qcd1.numeric.sign_problem.average_signs import average_sign

    if model.is_positive and not model.is_plain:
        return value_from_ball(quantity.name, model, arb(1), digits)
    model.require_plain(f"a value of {quantity.name}")
    subset = Subset.none("sign") if quantity.kind == "sign_sq" else resolve_subset(model, subset)
    if quantity.kind == "subset_sign" and subset.kind == "none":
        raise InputError("single links have no subset_sign; ask for phase_pq or sign_sq")
    found = average_sign(model, subset)
    return value_from_ball(quantity.name, model, arb(found.value, found.error), digits, found.error)
