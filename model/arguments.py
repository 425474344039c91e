"""A model that is given as a `Model`, as its arguments, or as both."""

import difflib
from collections.abc import Mapping
from typing import Any

from qcd1.model.errors import InputError
from qcd1.model.exact import shown
from qcd1.model.parameters import Model
from qcd1.model.tables.parameters import MASSES, PARAMETERS, POTENTIALS


def merged(model: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `Model`, in which `changes` replace what a `model` says.

    `model` may also be such arguments, the name of a model of the literature, or None.

    >>> merged(Model(2, am=0.1), {"muc_over_t": 1})
    {'nf': 2, 'mu_over_t': '0', 'nt': 2, 'muc_over_t': 1}
    """
    if isinstance(model, Model | Mapping):
        own = model.as_dict() if isinstance(model, Model) else dict(model)
    elif model is None or isinstance(model, str):
        own = {} if model is None else {"model": model}
    else:
        raise InputError(f"give a Model or its arguments, as in nf=2, not {shown(model)}")
    for name in changes.keys() - set(PARAMETERS):
        close = difflib.get_close_matches(name, PARAMETERS, 1)
        advice = f"did you mean {close[0]}?" if close else f"a model has {', '.join(PARAMETERS)}"
        raise InputError(f"unknown argument {shown(name)}; {advice}")
    for forms in MASSES, POTENTIALS:
        if changes.keys() & set(forms):
            own = {name: x for name, x in own.items() if name not in forms}
    return own | dict(changes)
