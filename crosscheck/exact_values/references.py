"""The exact value of any quantity, from the solver of the model's family."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qcd1.crosscheck.families.registry import family_of
from qcd1.model import Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.symbolic.evaluation.digits import DEFAULT_DIGITS, Value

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
    values = family_of(model).values(wanted, model, digits, subset, phase_quenched)
    return {name: values[Quantity.parse(name).name] for name in names}
