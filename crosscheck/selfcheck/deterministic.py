"""The two comparisons that have no statistical error.

The numeric layer's definitions, summed over a torus grid, must equal the symbolic values; and
its samplers must equal those definitions at each configuration.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mpmath
import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.reference.definitions import Definitions
from qcd1.numeric.reference.torus import has_torus_sum, torus_sums
from qcd1.numeric.sampling.results import Run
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


class SamplerChecks(NamedTuple):
    """The comparisons at one point. A torus sum was tried in vain for what is `not_summed`."""

    kernel_tie: KernelTie
    torus_sums: Sequence[TorusSum] = ()
    not_summed: Sequence[str] = ()


def check_link_sampler(run: Run, digits: int) -> SamplerChecks:
    """Return both comparisons, for a run of one link."""
    quantities = parse_quantities(run.quantities)
    torus_sums = compare_torus_sums(run.model, quantities, digits)
    summed = {torus_sum.quantity for torus_sum in torus_sums}
    not_summed = [name for name in ("Z", *run.quantities) if name not in summed]
    kernel_tie = compare_kernel(run.model, run.subset, run.algorithm, quantities)
    return SamplerChecks(kernel_tie, torus_sums, not_summed)


def compare_torus_sums(model: Model, quantities: Sequence[Quantity], digits: int) -> list[TorusSum]:
    """Compare Z, and each quantity that a grid sums exactly. An exact 0 is compared absolutely."""
    mp = mpmath.MPContext()
    mp.dps = digits + _GUARD_DIGITS
    candidates = [Quantity.parse("Z"), *quantities]
    summable = [quantity for quantity in candidates if has_torus_sum(quantity, model, mp.dps)]
    if not summable:
        return []
    symbolic_values = values([quantity.name for quantity in summable], model, digits + 5)
    exact = {name: mp.convert(value.value) for name, value in symbolic_values.items()}

    # More digits may need a larger grid, so that fewer quantities remain.
    working_digits = mp.dps + _cancelling_digits(mp, model, exact)
    names = [each.name for each in summable if has_torus_sum(each, model, working_digits)]
    if not names:
        return []
    comparisons = []
    for name, total in torus_sums(names, model, working_digits).items():
        deviation = abs(mp.convert(total) - exact[name]) / (abs(exact[name]) or 1)
        equal_digits = digits
        if deviation:
            equal_digits = min(digits, max(0, int(-mp.log10(deviation))))
        comparisons.append(TorusSum(model, name, equal_digits, digits))
    return comparisons


def _cancelling_digits(mp: mpmath.MPContext, model: Model, exact: Mapping[str, mpmath.mpc]) -> int:
    """Return about how many digits the sums lose, where they are smaller than their terms."""
    lost = 0
    for value in exact.values():
        if value:
            lost = max(lost, -int(mp.log10(abs(value))))
    if not model.is_plain:  # the members of a subset can be far larger than Z
        log10_largest = _log_largest_weight(model) / math.log(10)
        lost += max(0, int(log10_largest - mp.log10(abs(exact["Z"]) or 1)))
    return lost


def _log_largest_weight(model: Model) -> float:
    """Return a bound on the logarithm of any configuration's weight."""
    # At each eigenvalue, a quark's factor has three terms, and is below 4 times the largest.
    quark_bounds = [
        flavours * (max(quark.log_sizes(model.nt)) + math.log(4))
        for quark, flavours in model.weight.quarks
    ]
    return model.nc * (sum(quark_bounds) + 2 * model.weight.gauge.size)


def compare_kernel(
    model: Model, subset: Subset, algorithm: str, quantities: Sequence[Quantity]
) -> KernelTie:
    """Compare a sampler's weights and measurements with the definitions, at a few points.

    A deviation is measured against the subset's mean |det^N_f|, times the size of the observable.
    """
    from qcd1.numeric.sampling.samplers import link_sampler_for  # which loads the compiler

    sampler = link_sampler_for(model, subset, algorithm, measured_quantities(quantities), {})
    kernel = sampler.measure(sampler.trial_points(np.random.default_rng(0)))

    definitions = Definitions(model, subset, 2 * _GUARD_DIGITS + kernel.lost_digits)
    mp = definitions.mp
    measured = parse_quantities([*kernel.sums, "phase_pq"])
    defined_sums = []
    for point in kernel.angles.tolist():
        angles = [mp.mpf(angle) for angle in point]
        if model.group == "SU":  # det P = 1 must hold to all digits, not only to those of doubles
            angles[-1] = -sum(angles[:-1])
        eigenvalues = [mp.expj(angle) for angle in angles]
        defined_sums.append(definitions.sums(eigenvalues, measured))

    to_kernel_units = mp.exp(-kernel.log_unit)

    def defined(name: str) -> Array:
        return np.array([complex(sums.measured[name] * to_kernel_units) for sums in defined_sums])

    if subset.reweight == "phase":  # which samples |det^N_f|, the sum that belongs to phase_pq
        weight = defined("phase_pq")
    else:
        weight = np.array([float(abs(sums.weight) * to_kernel_units) for sums in defined_sums])
    deviations = [abs(kernel.sampled - weight)]
    for name, kernel_sums in kernel.sums.items():
        size = kernel.sizes[name] + 1e-300  # an observable may vanish identically
        deviations.append(abs(kernel_sums - defined(name)) / size)
    return KernelTie(model, float(np.max(np.array(deviations) / kernel.scale)))
