"""Each simulated quantity as the ratio of two channel averages."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.sampling import kernels
from qcd1.numeric.subsets import Subset
from qcd1.numeric.weights import Array, couplings, mass_slope

Observable: TypeAlias = Callable[[Array], complex]
"""A user's function of the 3 × 3 Polyakov loop."""

_RATIOS = {
    "density": (kernels.DENSITY, kernels.SIGMA),
    "condensate": (kernels.CONDENSATE, kernels.SIGMA),
    "phase_pq": (kernels.SIGMA, kernels.MODULUS),  # eq. (4.16)
    "sign_sq": (kernels.SIGMA, kernels.ABS_REAL),  # eq. (4.16)
    "phase_full": (kernels.PHASE, kernels.SIGMA),
    "subset_sign": (kernels.SIGMA, kernels.WEIGHT),  # eq. (4.15)
}


class Estimator(NamedTuple):
    """factor × ⟨numerator⟩/⟨denominator⟩, whose numerator holds terms of the size `cancelling`."""

    name: str
    numerator: int
    denominator: int
    factor: float = 1.0
    cancelling: float = 0.0
    imaginary: bool = False


@dataclass(frozen=True)
class Layout:
    """The channels of a run, and the estimators that read them."""

    estimators: tuple[Estimator, ...]
    windings: tuple[int, ...]
    observables: Mapping[str, Observable]

    @property
    def channels(self) -> int:
        """The number of channels; a user's observable has two, as it may be complex."""
        return kernels.FIRST_LOOP + len(self.windings) + 2 * len(self.observables)

    @property
    def ratios(self) -> Array:
        """The two channels of each estimator."""
        return np.array([(e.numerator, e.denominator) for e in self.estimators], dtype=np.int64)

    @property
    def phases(self) -> bool:
        """Whether an estimator needs the determinants of a subset one by one."""
        return bool(np.isin(self.ratios, (kernels.MODULUS, kernels.ABS_REAL, kernels.PHASE)).any())


def layout_for(
    model: Model,
    subset: Subset,
    quantities: Sequence[Quantity],
    observables: Mapping[str, Observable],
    *,
    by_triality: bool,
    dirac: bool = False,
) -> Layout:
    """Return the layout. Unless the sampler works `by_triality`, terms of order 1 cancel in it."""
    windings = tuple(dict.fromkeys(q.index for q in quantities if q.kind == "polyakov"))
    estimators = []
    for quantity in quantities:
        cancelling = 0.0 if by_triality else 3.0 * (model.nt if dirac else 1)
        if quantity.kind == "polyakov":
            ratio = kernels.FIRST_LOOP + windings.index(quantity.index), kernels.SIGMA
        elif quantity.kind == "subset_sign" and subset.kind == "none":
            raise InputError("single links have no subset_sign; ask for phase_pq or sign_sq")
        else:
            ratio = _RATIOS[quantity.kind]
        factor = 1.0
        if quantity.kind == "condensate" and not dirac:
            factor = mass_slope(model.muc_float, model.nt) * couplings(model).unit
        if quantity.kind == "density" and by_triality:  # baryons against antibaryons
            gap = max(0.0, model.muc_float - abs(float(model.mu_over_t)))
            cancelling = min(1.0, model.nf**2 * math.exp(-3 * gap))
        estimators.append(Estimator(quantity.name, *ratio, factor, cancelling))
    for k, name in enumerate(observables):
        real = kernels.FIRST_LOOP + len(windings) + 2 * k
        estimators.append(Estimator(name, real, kernels.SIGMA))
        estimators.append(Estimator(name, real + 1, kernels.SIGMA, imaginary=True))
    return Layout(tuple(estimators), windings, observables)
