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
from qcd1.numeric import weights
from qcd1.numeric.definitions import Definitions
from qcd1.numeric.sampling import general_kernels, kernels
from qcd1.numeric.sampling.general import GeneralSampler
from qcd1.numeric.simulation import sampler_for
from qcd1.numeric.subsets import Subset
from qcd1.numeric.torus import has_torus_sum, torus_sums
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
    mp = mpmath.MPContext()
    mp.dps = digits + _GUARD_DIGITS
    wanted = [q for q in (Quantity.parse("Z"), *quantities) if has_torus_sum(q, model, mp.dps)]
    if not wanted:
        return []
    exact = {
        name: mp.convert(v.value)
        for name, v in values([q.name for q in wanted], model, digits + 5).items()
    }
    working = mp.dps + max(0, *(-int(mp.log10(abs(x))) for x in exact.values() if x))
    if not model.is_plain:  # the members of a subset can be far larger than Z
        working += max(0, int(_log_largest(model) / math.log(10) - mp.log10(abs(exact["Z"]))))
    names = [q.name for q in wanted if has_torus_sum(q, model, working)]
    found = []
    for name, total in (torus_sums(names, model, working) if names else {}).items():
        relative = abs(mp.convert(total) - exact[name]) / (abs(exact[name]) or 1)
        agreeing = max(0, int(-mp.log10(relative))) if relative else digits
        found.append(TorusSum(model, name, min(agreeing, digits), digits))
    return found


def _log_largest(model: Model) -> float:
    """Return a bound on the logarithm of any configuration's weight."""
    sizes = (
        n * (max(m.muc_float(model.nt), abs(float(mu.real))) + math.log(4))
        for (m, mu), n in model.species.items()
    )
    return float(model.nc * sum(sizes) + abs(model.beta))


def tie_kernel(
    model: Model, subset: Subset, algorithm: str, quantities: Sequence[Quantity]
) -> KernelTie:
    """Compare a sampler's weights and measurements with the definitions.

    Half of the configurations are typical and half uniform, with the lowest weight of a thousand
    among them. A deviation is measured against the subset's mean |det^N_f|, times the
    typical size of the observable.
    """
    if not model.is_plain:
        return _tie_general(model, subset, quantities)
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
    (quark,) = definitions.quarks.values()
    unit = (quark.a + quark.z + 1 / quark.z) ** (-3 * model.nf)
    slow = [
        definitions.sums([mp.expj(x) for x in (mp.mpf(b) - a, 2 * a, -mp.mpf(b) - a)], wanted)
        for a, b in zip(h.tolist(), phi.tolist(), strict=True)
    ]
    weight = np.array([float(sums.weight * unit) for sums in slow])
    modulus = np.array([float(sums.measured["phase_pq"] * unit) for sums in slow])
    sampled = modulus if subset.reweight == "phase" else abs(weight)
    # det D/g³ has an absolute rounding error, so its power has one relative to the next lower
    # power. Weights below 1e-100 are never drawn.
    modulus = modulus + modulus ** (1 - 1 / model.nf) + 1e-100
    deviations = [abs(fast[kernels.SIGMA] - weight), abs(fast[kernels.WEIGHT] - sampled)]
    for e in sampler.layout.estimators:
        channel = e.denominator if e.numerator == kernels.SIGMA else e.numerator
        if channel != kernels.WEIGHT:
            exact = np.array([float(sums.measured[e.name] * unit) for sums in slow])
            size = (abs(exact) / modulus).max() + e.factor * e.cancelling + 1e-300
            deviations.append(abs(e.factor * fast[channel] - exact) / size)
    return KernelTie(model, float(np.max(np.array(deviations) / modulus)))


def _tie_general(model: Model, subset: Subset, quantities: Sequence[Quantity]) -> KernelTie:
    """Compare the general kernel with the definitions, at eigenvalues from bunched to uniform."""
    sampler, generator = GeneralSampler(model, subset, quantities), np.random.default_rng(0)
    smallest = min([1.0, *(e.factor for e in sampler.layout.estimators if e.factor)])
    cancelling = (
        model.nc * model.nf * abs(float(sampler.removed)) - math.log(smallest)
    ) / math.log(10)
    definitions = Definitions(model, subset, 2 * _GUARD_DIGITS + int(cancelling))
    mp, deviations = definitions.mp, []
    for spread in np.geomspace(sampler.setup.smallest_step, math.pi, _CONFIGURATIONS // 2):
        angles = [mp.mpf(angle) for angle in generator.uniform(-spread, spread, model.nc)]
        x = [mp.expj(angle - sum(angles) / model.nc * (model.group == "SU")) for angle in angles]
        fast, slow = (
            sampler.channels_at(np.array(x, dtype=complex)),
            definitions.sums(x, quantities),
        )
        unit, scale = mp.exp(-sampler.log_scale), abs(fast[general_kernels.MODULUS]) + 1e-290
        weight = complex(slow.weight * unit)
        deviations += [abs(fast[general_kernels.SIGMA] - weight) / scale]
        deviations += [abs(fast[general_kernels.WEIGHT] - abs(weight)) / scale]
        for quantity, e, above, below in zip(
            quantities, sampler.layout.estimators, sampler.above, sampler.below, strict=True
        ):
            if quantity.kind != "subset_sign":
                own = (
                    fast[general_kernels.MODULUS]
                    if quantity.kind == "phase_pq"
                    else above @ fast / below.sum()
                )
                exact = complex(slow.measured[e.name] * unit / (e.factor or 1))
                deviations.append(abs(own - exact) / (scale + abs(exact)))
    return KernelTie(model, float(np.max(deviations)))
