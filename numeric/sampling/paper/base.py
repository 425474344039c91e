"""What the samplers of the paper's model share: their measurements at single points (h, φ)."""

import math

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.couplings import private_context
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Estimator, Measurements
from qcd1.numeric.sampling.doubts import Doubt
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.layout import Layout
from qcd1.numeric.sampling.paper.proposals import Proposals
from qcd1.numeric.targets.action import Action
from qcd1.presenting.arrays import Array

_TYPICAL_POINTS = 6


class PaperSampler:
    """A sampler whose channels follow a `layout`, and whose points come from `proposals`."""

    proposals: Proposals

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        self.model = model
        self.subset = subset
        self.layout = layout
        self.estimators = layout.estimators

    def doubts(self, tally: Array, samples: int, tau_int: float) -> tuple[Doubt, ...]:
        """Return none, since global proposals bound both the burn-in and the tails."""
        return ()

    def all_channels(self, h: Array, phi: Array) -> Array:
        """Return the channels at some angles, with the moduli even if no estimator needs them."""
        raise NotImplementedError

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return typical points and uniform ones, with the lowest weight of a thousand."""
        count = max(1, min(_TYPICAL_POINTS, 100 // len(self.subset.shifts)))
        typical = self.proposals.draw(generator, count)
        h = generator.uniform(*subset_weight.domain(self.subset), 1000)
        phi = generator.uniform(0, math.pi, 1000)
        lowest = subset_weight.weight(self.model, self.subset, h, phi).argmin()
        chosen = [*range(count - 1), lowest]
        return np.hstack([[typical.h, typical.phi], [h[chosen], phi[chosen]]])

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""
        model = self.model
        h, phi = points
        channels = self.all_channels(h, phi)
        # det D/g³ has an absolute rounding error, so its power has one relative to the next lower
        # power. Weights below 1e-100 are never drawn.
        modulus = channels[kernels.MODULUS]
        scale = modulus + modulus ** (1 - 1 / model.nf) + 1e-100

        sums = {"Z": channels[kernels.SIGMA]}
        sizes = {"Z": 1.0}
        for estimator in self.estimators:
            channel = _defining_channel(estimator)
            if channel == lanes.WEIGHT:  # which is compared as `sampled`
                continue
            part = estimator.factor * channels[channel]
            if estimator.imaginary:
                part = part * 1j
            size = (abs(part) / scale).max() + estimator.factor * estimator.cancelling
            sums[estimator.name] = sums.get(estimator.name, 0) + part
            sizes[estimator.name] = sizes.get(estimator.name, 0) + size
        if "phase_pq" not in sums:  # the modulus sets the scale, so it must itself be compared
            sums["phase_pq"] = modulus
            sizes["phase_pq"] = 1.0

        mp = private_context(40)
        g = Action.precise(model, mp).factors[0].size
        return Measurements(
            angles=np.column_stack([phi - h, 2 * h, -phi - h]),
            log_unit=3 * model.nf * mp.log(g),
            sampled=channels[lanes.WEIGHT],
            sums=sums,
            scale=scale,
            sizes=sizes,
            lost_digits=int(3 * (model.muc_float + abs(model.mu_over_t)) / math.log(10)),
        )


def _defining_channel(estimator: Estimator) -> int:
    """Return the one of an estimator's two channels that is not σ."""
    if estimator.numerator == kernels.SIGMA:
        return estimator.denominator
    return estimator.numerator
