"""Which sampler does a job."""

from collections.abc import Mapping, Sequence

from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.model.quantities import Quantity, is_reserved
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.chains import LinkSampler, Sampler
from qcd1.numeric.sampling.general.sampler import GeneralSampler
from qcd1.numeric.sampling.lattice.sampler import LatticeSampler
from qcd1.numeric.sampling.paper import formulations
from qcd1.numeric.sampling.paper.batched import BatchedSampler
from qcd1.numeric.sampling.paper.layout import Observable, layout_for
from qcd1.numeric.sampling.paper.tuned import CompiledSampler


def sampler_for(
    model: Model,
    subset: Subset,
    algorithm: str,
    quantities: Sequence[Quantity],
    observables: Mapping[str, Observable],
) -> Sampler:
    """Return the fastest sampler that can do a job."""
    if observables:
        model.require_plain("an observable of your own")
    if model.ns is not None:
        return LatticeSampler(model, subset, quantities)
    return link_sampler_for(model, subset, algorithm, quantities, observables)


def link_sampler_for(
    model: Model,
    subset: Subset,
    algorithm: str,
    quantities: Sequence[Quantity],
    observables: Mapping[str, Observable],
) -> LinkSampler:
    """Return `sampler_for` a model of one link. The paper's model has its own."""
    if not model.is_plain:
        return GeneralSampler(model, subset, quantities)
    _require_observables(observables, quantities)

    if algorithm == "diagonal" and subset.kind != "none" and not observables:
        layout = layout_for(model, subset, quantities, observables, by_triality=True)
        return CompiledSampler(model, subset, layout)

    dirac = algorithm == "dirac"
    layout = layout_for(model, subset, quantities, observables, by_triality=False, dirac=dirac)
    formulation: formulations.Formulation
    if dirac:
        formulation = formulations.Dirac(model, subset, layout)
    elif algorithm == "links" or observables:  # a user's function may need the whole matrix
        formulation = formulations.Loops(model, subset, layout)
    else:
        formulation = formulations.Diagonal(model, subset, layout)
    return BatchedSampler(formulation, haar=algorithm != "diagonal")


def _require_observables(
    observables: Mapping[str, Observable], quantities: Sequence[Quantity]
) -> None:
    for name, function in observables.items():
        if not (isinstance(name, str) and callable(function)):
            raise InputError(f"observables maps names to functions of P; {shown(name)} does not")
        if is_reserved(name) or name in [quantity.name for quantity in quantities]:
            raise InputError(f"{shown(name)} is a built-in quantity; rename your observable")
