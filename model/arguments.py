"""A model that is given as a `Model`, as its arguments, or as both."""

import difflib
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from qcd1.model.errors import InputError
from qcd1.model.exact import shown, without_tensors
from qcd1.model.flavours import Mass
from qcd1.model.parameters import Model
from qcd1.model.quantities import is_quantity
from qcd1.model.tables.parameters import MASSES, PARAMETERS, POTENTIALS, Arguments

Caller: TypeAlias = Callable[..., object] | None
"""The function that the user called, whose own keywords a typo may have meant."""


def merged(base: object, changes: Mapping[str, object], call: Caller = None) -> Arguments:
    """Return the arguments of `Model`, in which `changes` replace what a `base` says.

    The base is a `Model`, its arguments, the name of a model of the literature, or None. A `Model`
    among the changes is the base too.

    >>> merged(Model(2, am=0.1), {"muc_over_t": 1})
    {'nf': 2, 'mu_over_t': '0', 'nt': 2, 'muc_over_t': 1}
    """
    changes = _without_tensors(changes)
    if isinstance(changes.get("model"), Model):
        base = changes.pop("model")
    elif changes.get("model") is None:
        changes.pop("model", None)
    for name in changes:
        if name not in PARAMETERS:
            raise _unknown_argument(name, call)
    arguments = _arguments_of(base)
    # A mass in one form replaces the mass in any other, and so does a chemical potential.
    for forms in MASSES, POTENTIALS:
        if any(form in changes for form in forms):
            for form in forms:
                arguments.pop(form, None)
    arguments.update(changes)
    return arguments


def as_model(base: object, changes: Mapping[str, object], call: Caller = None) -> Model:
    """Return the model of `merged`. One that was given whole stays as it is."""
    arguments = merged(base, changes, call)
    if isinstance(base, Model) and arguments == base.as_dict():
        return base
    return Model(**arguments)


def with_numbers(model: Model, numbers: Mapping[str, Any]) -> Model:
    """Return a model in which some continuous arguments are numbers of another kind.

    They need only the arithmetic of `Complex`, so they can be arrays. Nothing is checked, and the
    result is good only for its `weight` and its `quark`s.
    """
    if model.named:
        name, couplings = model.named
        return model.with_fields(named=(name, couplings._replace(**numbers)))
    return model.with_fields(**_changed_fields(model, numbers))


def _changed_fields(model: Model, numbers: Mapping[str, Any]) -> Arguments:
    """Return the fields in which a model without a name holds some numbers."""
    fields: Arguments = {}
    for name, number in numbers.items():
        if name in MASSES:
            fields["mass"] = Mass(name, number)
        elif name == "amu":
            fields["mu"] = number * model.nt
        elif name == "mu_over_t":
            fields["mu"] = number
        elif name == "beta":
            fields["beta"] = number
    if model.hops:
        h, hbar = model.hops
        fields["hops"] = numbers.get("h", h), numbers.get("hbar", hbar)
    if model.betas:
        beta1, beta2 = model.betas
        fields["betas"] = numbers.get("beta1", beta1), numbers.get("beta2", beta2)
    return fields


def _without_tensors(arguments: Mapping[str, object]) -> Arguments:
    return {name: without_tensors(value) for name, value in arguments.items()}


def _arguments_of(base: object) -> Arguments:
    if isinstance(base, Model):
        return base.as_dict()
    if isinstance(base, Mapping):
        return _without_tensors(base)
    if isinstance(base, str) and is_quantity(base):
        raise InputError(f"{shown(base)} is a quantity, and stands where the model belongs")
    if isinstance(base, str):
        return {"model": base}
    if base is None:
        return {}
    raise InputError(f"give a Model or its arguments, as in nf=2, not {shown(base)}")


def _unknown_argument(name: str, call: Caller) -> InputError:
    cause = f"unknown argument {shown(name)}"
    for parameter in PARAMETERS.values():
        if name.lower() in parameter.spellings.split():
            return InputError(f"{cause}; did you mean {parameter.name}?")
    keywords = _other_keywords(call)
    similar = difflib.get_close_matches(name, [*keywords, *PARAMETERS], n=1)
    if similar:
        return InputError(f"{cause}; did you mean {similar[0]}?")
    choices = f"a model has {', '.join(PARAMETERS)}"
    if keywords:
        choices = f"this call takes {', '.join(keywords)}, and {choices}"
    return InputError(f"{cause}; {choices}")


def _other_keywords(call: Caller) -> list[str]:
    """Return the arguments of a function that are not those of a model."""
    if call is None:
        return []
    keywords = []
    for argument in inspect.signature(call).parameters.values():
        if argument.kind != argument.VAR_KEYWORD and argument.name not in PARAMETERS:
            keywords.append(argument.name)
    return keywords
