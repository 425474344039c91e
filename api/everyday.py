"""The top-level calls that are not simply a layer's own."""

from qcd1.crosscheck.exact_values import reference
from qcd1.model import Model
from qcd1.numeric.subsets import Subset
from qcd1.symbolic.evaluation import DEFAULT_DIGITS, Value


def value(
    quantity: str, model: Model, digits: int = DEFAULT_DIGITS, *, subset: Subset | str = "z3"
) -> Value:
    """Return the exact value of a quantity, as the command `qcd1 value` does.

    Every digit is proven, except for `sign_sq` and the `subset_sign` of a `subset`. Those come
    from quadrature, with as many digits as its error estimate supports.

    >>> print(value("density", Model(nf=2, am=0.1, mu_over_t=1), digits=20))
    2.0777031227701290074
    """
    return reference(quantity, model, digits, subset)
