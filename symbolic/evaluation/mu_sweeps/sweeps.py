"""A quantity along the chemical potential, for a model without a gauge term."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.evaluation.mu_sweeps.doubles import evaluate
from qcd1.symbolic.evaluation.mu_sweeps.ratios import Ratios, has_ratio

_BITS_OF_DOUBLES_RANGE = 1200
_SHARP = 1e-13
_FEWEST_TO_SHARPEN = 8
"""If so many points have a relative error above `_SHARP`, they are tried with more bits."""
_TRIAL_STEP = Fraction(1, 1024)


def sweep_mu(
    quantity: Quantity, arguments: Mapping[str, Any], potential: str, mu: Array
) -> tuple[Array, Array] | None:
    """Return a quantity at many chemical potentials, and bounds on its relative errors.

    `potential` names the argument of `Model` that takes the values `mu`; `arguments` has the rest.
    The quantity is written once as a ratio of fugacity sums, which is then summed at every μ.
    Return None if it is no such ratio.
    """
    at_zero = Model(**{**arguments, potential: 0})
    slope = _slope(at_zero, Model(**{**arguments, potential: _TRIAL_STEP}))
    if slope is None or not has_ratio(quantity, at_zero, np.isrealobj(mu)):
        return None
    # The ratio is in the fugacity of the μ/T that the sweep adds to every quark.
    shifts = slope * mu.astype(float if np.isrealobj(mu) else complex)
    bits = 128 + 8 * at_zero.weight.degree.bit_length() + 4 * at_zero.nc**2
    with precision(bits):
        values, errors = evaluate(Ratios(at_zero).of(quantity), shifts)
    (pending,) = np.nonzero(errors > _SHARP)
    if len(pending) >= _FEWEST_TO_SHARPEN:
        # At this precision, a coefficient that should vanish lies below every double.
        with precision(2 * bits + _BITS_OF_DOUBLES_RANGE):
            sharper, sharper_errors = evaluate(Ratios(at_zero).of(quantity), shifts[pending])
        # The new values may be complex where the first were real.
        values = values.astype(np.result_type(values, sharper), copy=False)
        values[pending] = sharper
        errors[pending] = sharper_errors
    return values, errors


def _slope(at_zero: Model, moved: Model) -> float | None:
    """Return how fast the quarks' μ/T grows with the argument, if it is the same for all.

    That is N_t for aμ. A flavour with a chemical potential of its own does not move at all.
    """
    before, after = at_zero.weight.quarks, moved.weight.quarks
    if len(before) != len(after):
        return None
    steps = {new.mu - old.mu for (old, _), (new, _) in zip(before, after, strict=True)}
    if len(steps) != 1:
        return None
    (step,) = steps
    return float(step.real / _TRIAL_STEP)
