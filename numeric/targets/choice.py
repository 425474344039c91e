"""Which kind of target a model has."""

from typing import Literal, Unpack

from qcd1.model import Model
from qcd1.model.arguments import as_model
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.targets.lattice.target import LatticeTarget
from qcd1.numeric.targets.target import Target


def target(
    model: Model | str | None = None,
    on: Literal["angles", "links"] | None = None,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> Target:
    """Return a model's weight, drift and observables, for a method of your own.

    Parameters
    ----------
    model : Model or str, optional
        The model, or the name of one from the literature.
    on : {"angles", "links"}, optional
        Whether a configuration is given by its eigenvalue angles or as matrices. The default is
        angles for one link, and links for a lattice.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Target
        The holomorphic functions of a configuration.

    Examples
    --------
    >>> import qcd1
    >>> link = qcd1.target(nf=0, nc=1, group="U", beta=2)
    >>> print(link.log_weight([0.0]), link.measure("polyakov", [0.0]))
    (2+0j) (1+0j)
    """
    model = as_model(model, parameters, target)
    kind = Target if model.ns is None else LatticeTarget
    return kind(model) if on is None else kind(model, on)
