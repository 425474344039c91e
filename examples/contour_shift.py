"""A contour shift: move each angle by an imaginary constant, and reweight on the new contour.

The weight is holomorphic and periodic, so Z stays as it is. The shift that makes the mean modulus
least therefore makes the mean phase largest. Run this to score the method on qcd1's suite.
"""

import numpy as np
from phase_reweighting import metropolis
from scipy.optimize import minimize
from scipy.special import logsumexp

import qcd1

TRIAL_POINTS = 2000


def best_shift(target):
    """Return the imaginary shift of the angles at which the mean modulus is least."""
    points = np.random.default_rng(1).uniform(-np.pi, np.pi, (TRIAL_POINTS, target.dim))

    def log_modulus(shift):
        moved = points + 1j * shift
        logarithms = target.log_weight(moved).real
        total = logsumexp(logarithms)
        gradient = np.exp(logarithms - total) @ -target.drift(moved).imag
        return total, gradient

    return 1j * minimize(log_modulus, np.zeros(target.dim), jac=True, method="L-BFGS-B").x


def contour_shift(problem):
    """Return complex configurations and their phases. A constant shift has no Jacobian."""
    target = problem.target
    shift = best_shift(target)
    angles, phases = metropolis(lambda real: target.log_weight(real + shift), target.dim)
    return {"angles": angles + shift, "weight": phases}


if __name__ == "__main__":
    print(qcd1.score(contour_shift))
