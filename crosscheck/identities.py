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
from qcd1.numeric import kernels, weights
from qcd1.numeric.definitions import Definitions, has_torus_sum, torus_sums
from qcd1.numeric.simulation import sampler_for
from qcd1.numeric.subsets import Subset
from qcd1.symbolic import values

KERNEL_TOLERANCE = 1e-10

_CONFIGURATIONS = 12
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
    names = ["Z", *(quantity.name for quantity in quantities if has_torus_sum(quantity, model))]
    mp = mpmath.MPContext()
    mp.dps = digits + _GUARD_DIGITS
    exact = {name: mp.mpf(v.value) for name, v in values(names, model, digits + 5).items()}
    cancelling = max(0, *(-int(mp.log10(abs(x))) for x in exact.values() if x))
    found = []
    for name, total in torus_sums(names, model, mp.dps + cancelling).items():
        relative = abs(mp.mpf(total) - exact[name]) / (abs(exact[name]) or 1)
        agreeing = max(0, int(-mp.log10(relative))) if relative else digits
        found.append(TorusSum(model, name, min(agreeing, digits), digits))
    return found


def tie_kernel(
    model: Model, subset: Subset, algorithm: str, quantities: Sequence[Quantity]
) -> KernelTie:
    """Compare a sampler's weights and measurements with the definitions.

    Half of the configurations are typical and half uniform, with the lowest weight of a thousand
    among them. A deviation is measured against the subset's mean |det^N_f|, times the
    typical size of the observable.
    """
    wanted = parse_quantities([*(quantity.name for quantity in quantities), "phase_pq"])
    sampler = sampler_for(model, subset, algorithm, wanted, {})
    generator = np.random.default_rng(0)
    count = max(1, min(_CONFIGURATIONS // 2, 100 // len(subset.shifts)))
    h, phi, _ = sampler.proposals.draw(generator, count)
    uniform = generator.uniform(*weights.domain(subset), 1000), generator.uniform(0, math.pi, 1000)
    chosen = [*range(count - 1), weights.weight(model, subset, *uniform).argmin()]
    h, phi = np.append(h, uniform[0][chosen]), np.append(phi, uniform[1][chosen])
    fast = sampler.channels(h, phi)

    cancelling = 3 * (model.muc_float + abs(model.mu_over_t)) / math.log(10)
    definitions = Definitions(model, subset, 2 * _GUARD_DIGITS + int(cancelling))
    mp = definitions.mp
    unit = (definitions.a + definitions.z + 1 / definitions.z) ** (-3 * model.nf)
    slow = [
        definitions.sums(mp.expj(mp.mpf(b) - a), mp.expj(2 * a), wanted)
        for a, b in zip(h.tolist(), phi.tolist(), strict=True)
    ]
    weight = np.array([float(sums.weight * unit) for sums in slow])
    modulus = np.array([float(sums.measured["phase_pq"] * unit) for sums in slow])
    sampled = modulus if subset.reweight == "phase" else abs(weight)
    modulus = modulus + 1e-100  # such weights are never drawn, and their squares underflow
    deviations = [abs(fast[kernels.SIGMA] - weight), abs(fast[kernels.WEIGHT] - sampled)]
    for e in sampler.layout.estimators:
        channel = e.denominator if e.numerator == kernels.SIGMA else e.numerator
        if channel != kernels.WEIGHT:
            exact = np.array([float(sums.measured[e.name] * unit) for sums in slow])
            size = (abs(exact) / modulus).max() + e.factor * e.cancelling + 1e-300
            deviations.append(abs(e.factor * fast[channel] - exact) / size)
    return KernelTie(model, float(np.max(np.array(deviations) / modulus)))
