"""Phase reweighting: sample the modulus of the weight, and give each sample its phase.

Run it to score the method on qcd1's suite. docs/scorecards.md discusses the result.
"""

import numpy as np

import qcd1

WALKERS, STEPS, BURN_IN, THINNING = 100, 2000, 400, 4


def metropolis(log_weight, dim, seed=1):
    """Return samples of the modulus as [walker, step, angle], and the phase of each."""
    generator = np.random.default_rng(seed)
    angles = generator.uniform(-np.pi, np.pi, (WALKERS, dim))
    current = log_weight(angles)
    samples, phases = [], []
    for step in range(BURN_IN + STEPS):
        width = generator.choice([0.3, 1, 3])  # small steps climb a peak, and large ones leave it
        proposal = angles + width * generator.normal(size=angles.shape)
        proposed = log_weight(proposal)
        accepted = np.log(generator.random(WALKERS)) < (proposed - current).real
        angles = np.where(accepted[:, None], proposal, angles)
        current = np.where(accepted, proposed, current)
        if step >= BURN_IN and step % THINNING == 0:
            samples.append(angles)
            phases.append(np.exp(1j * current.imag))
    return np.stack(samples, axis=1), np.stack(phases, axis=1)


def reweighting(problem):
    """Return configurations and their weights, from which qcd1 measures the observables."""
    angles, phases = metropolis(problem.target.log_weight, problem.target.dim)
    return {"angles": angles, "weight": phases}


if __name__ == "__main__":
    print(qcd1.score(reweighting))
