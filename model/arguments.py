"""A model that is given as a `Model`, as its arguments, or as both."""

import dataclasses
import difflib
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from qcd1.model.errors import InputError
from qcd1.model.exact import shown, without_tensors
from qcd1.model.flavours import Mass
from qcd1.model.parameters import Fields, Model
from qcd1.model.quantities import is_quantity
from qcd1.model.tables.parameters import MASSES, PARAMETERS, POTENTIALS


def merged(
    base: Any, changes: Mapping[str, Any], call: Callable[..., Any] | None = None
) -> dict[str, Any]:
    """Return the arguments of `Model`, in which `changes` replace what a `base` says.

    The base is a `Model`, its arguments, the name of a model of the literature, or None. A `Model`
    among the changes is the base too. `call` is the function whose keywords a typo may have meant.

    >>> merged(Model(2, am=0.1), {"muc_over_t": 1})
    {'nf': 2, 'mu_over_t': '0', 'nt': 2, 'muc_over_t': 1}
    """
    changes = {name: without_tensors(x) for name, x in changes.items()}
    if isinstance(changes.get("model"), Model):
        base = changes.pop("model")
    elif changes.get("model") is None:
        changes.pop("model", None)
    for name in changes.keys() - PARAMETERS.keys():
        raise _unknown_argument(name, call)
    arguments = _arguments_of(base)
    for forms in MASSES, POTENTIALS:
        if changes.keys() & set(forms):
            arguments = {name: x for name, x in arguments.items() if name not in forms}
    return arguments | changes


def as_model(
    base: Any, changes: Mapping[str, Any], call: Callable[..., Any] | None = None
) -> Model:
    """Return the model of `merged`. One that was given whole stays as it is."""
    arguments = merged(base, changes, call)
    return base if isinstance(base, Model) and arguments == base.as_dict() else Model(**arguments)


def with_numbers(model: Model, numbers: Mapping[str, Any]) -> Model:
    """Return a model in which some continuous arguments are numbers of another kind.

    They need only the arithmetic of `Complex`, so they can be arrays. Nothing is checked, and the
    result is good only for its `weight` and its `quark`s.
    """
    fields = {field.name: getattr(model, field.name) for field in dataclasses.fields(Fields)}
    if model.named:
        fields["named"] = model.named[0], model.named[1]._replace(**numbers)
    else:
        for form in numbers.keys() & set(MASSES):
            fields["mass"] = Mass(form, numbers[form])
        for form in numbers.keys() & set(POTENTIALS):
            fields["mu"] = numbers[form] * model.nt if form == "amu" else numbers[form]
        for field, names in ("hops", ("h", "hbar")), ("betas", ("beta1", "beta2")):
            if fields[field]:
                fields[field] = tuple(map(numbers.get, names, fields[field]))
        fields["beta"] = numbers.get("beta", model.beta)
    changed = object.__new__(Model)
    Fields.__init__(changed, **fields)
    return changed


def _arguments_of(base: Any) -> dict[str, Any]:
    if isinstance(base, Model):
        return base.as_dict()
    if isinstance(base, Mapping):
        return {name: without_tensors(x) for name, x in base.items()}
    if isinstance(base, str) and is_quantity(base):
        raise InputError(f"{shown(base)} is a quantity, and stands where the model belongs")
    if isinstance(base, str):
        return {"model": base}
    if base is None:
        return {}
    raise InputError(f"give a Model or its arguments, as in nf=2, not {shown(base)}")


def _unknown_argument(name: str, call: Callable[..., Any] | None) -> InputError:
    signature = inspect.signature(call).parameters.values() if call else []
    keywords = [p.name for p in signature if p.kind != p.VAR_KEYWORD and p.name not in PARAMETERS]
    spelled = [p.name for p in PARAMETERS.values() if name.lower() in p.spellings.split()]
    if close := spelled or difflib.get_close_matches(name, [*keywords, *PARAMETERS], 1):
        return InputError(f"unknown argument {shown(name)}; did you mean {close[0]}?")
    own = f"this call takes {', '.join(keywords)}, and " if keywords else ""
    return InputError(f"unknown argument {shown(name)}; {own}a model has {', '.join(PARAMETERS)}")
