"""The top-level calls, each of which takes a `Model` or its arguments alike."""

import dataclasses
import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from qcd1 import crosscheck, numeric
from qcd1.model import InputError, Model
from qcd1.model.arguments import merged
from qcd1.model.exact import Number
from qcd1.model.tables.parameters import PARAMETERS

if TYPE_CHECKING:
    from qcd1.symbolic import Formula, Value


def _split(call: Callable[..., Any], model: Any, given: Mapping[str, Any]) -> tuple[Any, Any]:
    """Return the arguments of `Model`, and those that a call takes itself."""
    if isinstance(given.get("model"), Model):
        model, given = given["model"], {name: x for name, x in given.items() if name != "model"}
    own = inspect.signature(call).parameters.keys() - set(PARAMETERS)
    changes = {name: x for name, x in given.items() if name not in own}
    for name in changes.keys() - set(PARAMETERS):
        if close := difflib.get_close_matches(name, own, 1, 0.75):
            raise InputError(f"unknown argument {name!r}; did you mean {close[0]}?")
    return merged(model, changes), {name: x for name, x in given.items() if name in own}


def _model(model: Any, arguments: dict[str, Any]) -> Model:
    """Return a model that was given whole as it is, and else build one."""
    return (
        model if isinstance(model, Model) and arguments == model.as_dict() else Model(**arguments)
    )


def value(
    quantity: str,
    model: Model | str | None = None,
    digits: int = 15,
    *,
    subset: "numeric.Subset | str" = "z3",
    **parameters: Any,
) -> "Value":
    """Return the exact value of a quantity, as the command `qcd1 value` does.

    Every digit is proven, except for `sign_sq` and the `subset_sign` of a `subset`. Those come
    from quadrature, with as many digits as its error estimate supports.

    >>> print(value("density", nf=2, am=0.1, mu_over_t=1, digits=20))
    2.0777031227701290074
    """
    return crosscheck.reference(quantity, _model(model, merged(model, parameters)), digits, subset)


def formula(
    quantity: str, nf: Number | Model | None = None, *, chiral: bool = False, **parameters: Any
) -> "Formula":
    """Return a closed formula; see `symbolic.formula`. It holds for any mass and μ of a model.

    >>> formula("Z", Model(nf=1, am=0.1))
    (A^3 - 2 A) + 2 cosh(3 mu/T)
    """
    from qcd1 import symbolic

    unequal, given = parameters.pop("unequal", False), parameters.pop("model", None)
    own = merged(nf, parameters) if isinstance(nf, Model) else merged(given, parameters)
    if not isinstance(nf, Model | None):
        own["nf"] = nf
    model = Model(**own)
    if model.weight.has_gauge or model.hops or model.named:
        raise InputError(f"there is no formula for {model}; qcd1.value gives its values")
    unequal = unequal or bool(model.flavours)
    found = symbolic.formula(
        quantity, model.nf, chiral=chiral, nc=model.nc, group=model.group, unequal=unequal
    )
    return dataclasses.replace(found, nt=model.nt)


def simulate(
    model: Model | str | None = None, quantities: Iterable[str] | None = None, **arguments: Any
) -> "numeric.Run":
    """Sample a model. The `arguments` are those of `Model` and of `numeric.simulate`.

    >>> simulate(nf=1, quantities=["polyakov"], samples=1000, seed=1).samples
    1000
    """
    own, options = _split(numeric.simulate, model, arguments)
    return numeric.simulate(_model(model, own), quantities, **options)


def check(
    models: Model | Iterable[Model] | None = None,
    quantities: Iterable[str] | None = None,
    **arguments: Any,
) -> "crosscheck.Comparison":
    """Match simulations against exact results.

    The `arguments` are those of `Model` and of `crosscheck.check`.
    """
    if isinstance(models, Iterable) and not isinstance(models, str | Mapping):
        chosen = [_model(m, _split(crosscheck.check, m, arguments)[0]) for m in models]
        return crosscheck.check(chosen, quantities, **_split(crosscheck.check, None, arguments)[1])
    own, options = _split(crosscheck.check, models, arguments)
    return crosscheck.check(_model(models, own) if own else None, quantities, **options)


def validate(source: Any, parameters: Any = None, **arguments: Any) -> "crosscheck.Validation":
    """Compare files, a data frame, or numbers by name with the exact results.

    The `arguments` are those of `crosscheck.validate`, and those of `Model` that the data lack.

    >>> validate({"polyakov": 0.834, "err": 0.001}, nf=1).verdict
    'agree'
    """
    own, options = _split(crosscheck.validate, parameters, arguments)
    return crosscheck.validate(source, own, **options)


def assert_agrees(source: Any, parameters: Any = None, **arguments: Any) -> "crosscheck.Validation":
    """Return `validate` of the same arguments, or fail with its table unless that agrees."""
    __tracebackhide__ = True
    own, options = _split(crosscheck.validate, parameters, arguments)
    return crosscheck.assert_agrees(source, own, **options)


def scan(
    parameters: Any = None, quantities: Iterable[str] | None = None, **arguments: Any
) -> "crosscheck.Scan":
    """Evaluate quantities at every combination of some values, with a file that can be resumed.

    The `arguments` are those of `crosscheck.scan`, and those of `Model` with lists or ranges.

    >>> scan(nf=[1, 2], mu_over_t="0:1:0.5").exact["density"].shape
    (2, 3)
    """
    own, options = _split(crosscheck.scan, parameters, arguments)
    return crosscheck.scan(own, quantities, **options)
