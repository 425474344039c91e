"""What the samplers of the paper's model share: their measurements at single points (h, φ)."""

import math

import mpmath
import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand import couplings, subset_weight
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Measurements
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.layout import Layout
from qcd1.numeric.sampling.paper.proposals import Proposals
from qcd1.presenting.arrays import Array

_TYPICAL_POINTS = 6


class PaperSampler:
    """A sampler whose channels follow a `layout`, and whose points come from `proposals`."""

    proposals: Proposals

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        self.model, self.subset, self.layout = model, subset, layout
        self.estimators = layout.estimators

    def all_channels(self, h: Array, phi: Array) -> Array:
        """Return the channels at some angles, with the moduli even if no estimator needs them."""
        raise NotImplementedError

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return typical points and uniform ones, with the lowest weight of a thousand."""
        count = max(1, min(_TYPICAL_POINTS, 100 // len(self.subset.shifts)))
        typical = np.array(self.proposals.draw(generator, count)[:2])
        h = generator.uniform(*subset_weight.domain(self.subset), 1000)
        phi = generator.uniform(0, math.pi, 1000)
        chosen = [*range(count - 1), subset_weight.weight(self.model, self.subset, h, phi).argmin()]
        return np.hstack([typical, [h[chosen], phi[chosen]]])

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""
        model, (h, phi) = self.model, points
        channels = self.all_channels(h, phi)
        # det D/g³ has an absolute rounding error, so its power has one relative to the next lower
        # power. Weights below 1e-100 are never drawn.
        modulus = channels[kernels.MODULUS]
        scale = modulus + modulus ** (1 - 1 / model.nf) + 1e-100
        sums, sizes = {"Z": channels[kernels.SIGMA]}, {"Z": 1.0}
        for estimator in self.estimators:
            is_sigma_over_other = estimator.numerator == kernels.SIGMA
            channel = estimator.denominator if is_sigma_over_other else estimator.numerator
            if channel != lanes.WEIGHT:
                part = estimator.factor * channels[channel] * (1j if estimator.imaginary else 1)
                size = (abs(part) / scale).max() + estimator.factor * estimator.cancelling
                sums[estimator.name] = sums.get(estimator.name, 0) + part
                sizes[estimator.name] = sizes.get(estimator.name, 0) + size
        if "phase_pq" not in sums:  # the modulus sets the scale, so it must itself be compared
            sums["phase_pq"], sizes["phase_pq"] = modulus, 1.0
        mp = mpmath.MPContext()
        mp.dps = 40
        factor = couplings.Factor.of(mp, model.quark(1), model.nt)
        return Measurements(
            angles=np.column_stack([phi - h, 2 * h, -phi - h]),
            log_unit=3 * model.nf * mp.log(factor.size),
            sampled=channels[lanes.WEIGHT],
            sums=sums,
            scale=scale,
            sizes=sizes,
            lost_digits=int(3 * (model.muc_float + abs(model.mu_over_t)) / math.log(10)),
        )
