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
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.general import cells, cube_kernels
from qcd1.numeric.sampling.general.sampler import GeneralSampler
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.settings import measured_quantities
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
    """Compare a sampler's weights and measurements with the definitions.

    Half of the configurations are typical and half uniform, with the lowest weight of a thousand
    among them. A deviation is measured against the subset's mean |det^N_f|, times the
    typical size of the observable.
    """
    quantities = measured_quantities(quantities)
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
    (factor,) = definitions.factors.values()
    unit = factor.size ** (-3 * model.nf)
    slow = [
        definitions.sums([mp.expj(x) for x in (mp.mpf(b) - a, 2 * a, -mp.mpf(b) - a)], wanted)
        for a, b in zip(h.tolist(), phi.tolist(), strict=True)
    ]
    weight = np.array([float(sums.weight.real * unit) for sums in slow])
    modulus = np.array([float(sums.measured["phase_pq"].real * unit) for sums in slow])
    sampled = modulus if subset.reweight == "phase" else abs(weight)
    # det D/g³ has an absolute rounding error, so its power has one relative to the next lower
    # power. Weights below 1e-100 are never drawn.
    modulus = modulus + modulus ** (1 - 1 / model.nf) + 1e-100
    deviations = [abs(fast[kernels.SIGMA] - weight), abs(fast[lanes.WEIGHT] - sampled)]
    for e in sampler.layout.estimators:
        channel = e.denominator if e.numerator == kernels.SIGMA else e.numerator
        if channel != lanes.WEIGHT:
            exact = np.array([complex(sums.measured[e.name] * unit) for sums in slow])
            exact = exact.imag if e.imaginary else exact.real
            size = (abs(exact) / modulus).max() + e.factor * e.cancelling + 1e-300
            deviations.append(abs(e.factor * fast[channel] - exact) / size)
    return KernelTie(model, float(np.max(np.array(deviations) / modulus)))


def _tie_general(model: Model, subset: Subset, quantities: Sequence[Quantity]) -> KernelTie:
    """Compare the general kernel with the definitions, at typical and at uniform points."""
    sampler, generator = GeneralSampler(model, subset, quantities), np.random.default_rng(0)
    forms, count = sampler.forms, _CONFIGURATIONS // 4
    points = generator.uniform(0.25, 1, (model.nc, 2 * count))  # tiny gaps would lose digits
    points[: model.nc - 1, :count] = sampler.cells.draw(generator, count)[0]
    smallest = min([1.0, *(ratio.factor for ratio in forms.ratios if ratio.factor)])
    cancelling = model.nc * model.weight.degree * abs(float(forms.removed)) - math.log(smallest)
    definitions = Definitions(model, subset, 2 * _GUARD_DIGITS + int(cancelling / math.log(10)))
    mp, deviations = definitions.mp, []
    own = [
        ratio.below if q.kind == "phase_pq" else ratio.above
        for q, ratio in zip(quantities, forms.ratios, strict=True)
    ]
    fast = sampler.measured([{cube_kernels.MODULUS: 1}, *own], points)
    for point, (_, weight, modulus, *measured) in zip(points.T, fast.T, strict=True):
        angles = [mp.mpf(angle) for angle in cells.angles(point, model.nc, sampler.setup.spin)]
        if model.group == "SU":
            angles[-1] = -sum(angles[:-1])
        slow = definitions.sums([mp.expj(angle) for angle in angles], quantities)
        unit, scale = mp.exp(-forms.log_scale), abs(modulus) + 1e-290
        # A determinant's derivative has an absolute rounding error, however small that is itself.
        x = [mp.expj(angle) * turn for turn in definitions.centre for angle in angles]
        factors = [abs(f.a + f.b * own + f.c / own) / f.size for f in forms.factors for own in x]
        lost = max(1, 1e-4 / float(min(factors, default=1)) ** 3) if model.nc == 3 else 1
        deviations.append(abs(weight - float(abs(slow.weight) * unit)) / scale)
        for quantity, ratio, number in zip(quantities, forms.ratios, measured, strict=True):
            exact = complex(slow.measured[quantity.name] * unit / (ratio.factor or 1))
            size = ratio.size * (lost if quantity.kind in ("density", "condensate") else 1)
            deviations.append(abs(number - exact) / (scale * size + abs(exact) + 1e-300))
    return KernelTie(model, float(np.max(deviations)))
