"""The list of families, and which of them a model belongs to."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from qcd1.crosscheck.families.lattice.family import Lattice
from qcd1.crosscheck.families.one_link.family import OneLink
from qcd1.crosscheck.families.protocol import Configurations, Family
from qcd1.model import Model

if TYPE_CHECKING:
    from qcd1.numeric.targets.target import Target

FAMILIES: list[Family] = [Lattice(), OneLink()]
"""A model belongs to the first that claims it. The last claims any."""


def family_of(model: Model | Mapping[str, object]) -> Family:
    """Return the family of a model, or of the arguments that describe one."""
    parameters = model.as_dict() if isinstance(model, Model) else model
    return next(family for family in FAMILIES if family.claims(parameters))


def configurations_of(model: Model, form: str | None = None) -> Configurations:
    """Return a model's configurations, by default in the usual form of its family."""
    family = family_of(model)
    if form is None:
        form, *_ = family.configuration_axes
    return family.configurations(model, form)


def target_of(model: Model, form: str | None = None) -> "Target":
    """Return a model's action and observables, by default in the usual form of its family."""
    return configurations_of(model, form).target
