"""The two comparisons that have no statistical error.

The numeric layer's definitions, summed over a torus grid, must equal the symbolic values; and
its samplers must equal those definitions at each configuration.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import mpmath
import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.reference.definitions import Definitions
from qcd1.numeric.reference.torus import has_torus_sum, torus_sums
from qcd1.numeric.sampling.settings import measured_quantities
from qcd1.presenting.arrays import Array
from qcd1.symbolic import values

KERNEL_TOLERANCE = 1e-10

_GUARD_DIGITS = 20


@dataclass(frozen=True)
class TorusSum:
    """In how many of the `wanted` digits a torus sum equals the symbolic value."""

    model: Model
    quantity: str
    digits: int
    wanted: int

    @property
    def agrees(self) -> bool:
        """Whether all wanted digits agree."""
        return self.digits >= self.wanted


@dataclass(frozen=True)
class KernelTie:
    """The largest relative deviation of a sampler from the definitions."""

    model: Model
    deviation: float

    @property
    def agrees(self) -> bool:
        """Whether rounding explains the deviation."""
        return self.deviation <= KERNEL_TOLERANCE


def compare_torus_sums(model: Model, quantities: Sequence[Quantity], digits: int) -> list[TorusSum]:
    """Compare Z, and each quantity that a grid sums exactly. An exact 0 is compared absolutely."""
    mp = mpmath.MPContext()
    mp.dps = digits + _GUARD_DIGITS
    wanted = [q for q in (Quantity.parse("Z"), *quantities) if has_torus_sum(q, model, mp.dps)]
    if not wanted:
        return []
    exact = {
        name: mp.convert(v.value)
        for name, v in values([q.name for q in wanted], model, digits + 5).items()
    }
    working = mp.dps + max([0, *(-int(mp.log10(abs(x))) for x in exact.values() if x)])
    if not model.is_plain:  # the members of a subset can be far larger than Z
        working += max(0, int(_log_largest(model) / math.log(10) - mp.log10(abs(exact["Z"]) or 1)))
    names = [q.name for q in wanted if has_torus_sum(q, model, working)]
    found = []
    for name, total in (torus_sums(names, model, working) if names else {}).items():
        relative = abs(mp.convert(total) - exact[name]) / (abs(exact[name]) or 1)
        agreeing = max(0, int(-mp.log10(relative))) if relative else digits
        found.append(TorusSum(model, name, min(agreeing, digits), digits))
    return found


def _log_largest(model: Model) -> float:
    """Return a bound on the logarithm of any configuration's weight."""
    weight = model.weight
    sizes = (n * (max(quark.log_sizes(model.nt)) + math.log(4)) for quark, n in weight.quarks)
    return model.nc * (sum(sizes) + 2 * weight.gauge.size)


def compare_kernel(
    model: Model, subset: Subset, algorithm: str, quantities: Sequence[Quantity]
) -> KernelTie:
    """Compare a sampler's weights and measurements with the definitions, at a few points.

    A deviation is measured against the subset's mean |det^N_f|, times the size of the observable.
    """
    from qcd1.numeric.sampling.samplers import sampler_for  # which loads the compiler

    sampler = sampler_for(model, subset, algorithm, measured_quantities(quantities), {})
    fast = sampler.measure(sampler.trial_points(np.random.default_rng(0)))
    definitions = Definitions(model, subset, 2 * _GUARD_DIGITS + fast.lost_digits)
    mp, wanted = definitions.mp, parse_quantities([*fast.sums, "phase_pq"])
    unit, slow = mp.exp(-fast.log_unit), []
    for point in fast.angles.tolist():
        angles = [mp.mpf(angle) for angle in point]
        if model.group == "SU":
            angles[-1] = -sum(angles[:-1])
        slow.append(definitions.sums([mp.expj(angle) for angle in angles], wanted))

    def exact(name: str) -> Array:
        return np.array([complex(sums.measured[name] * unit) for sums in slow])

    weight = np.array([float(abs(sums.weight) * unit) for sums in slow])
    deviations = [abs(fast.sampled - (exact("phase_pq") if subset.reweight == "phase" else weight))]
    for name, sums in fast.sums.items():
        deviations.append(abs(sums - exact(name)) / (fast.sizes[name] + 1e-300))
    return KernelTie(model, float(np.max(np.array(deviations) / fast.scale)))
