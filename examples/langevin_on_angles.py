"""Complex Langevin on the eigenvalue angles.

The angles follow the drift into the complex plane, with real noise, and no weight is needed. Run
this to score the method on qcd1's suite. docs/scorecards.md discusses the result.
"""

import numpy as np

import qcd1

WALKERS, STEP, STEPS_PER_ROW, ROWS, BURN_IN = 100, 0.002, 25, 400, 300
LONGEST_MOVE = 0.2


def evolve(drift, dim, seed=1):
    """Return complex configurations as [walker, row, angle]."""
    generator = np.random.default_rng(seed)
    angles = generator.uniform(-np.pi, np.pi, (WALKERS, dim)).astype(complex)
    rows = []
    for _ in range(BURN_IN + ROWS):
        for _ in range(STEPS_PER_ROW):
            move = STEP * drift(angles)
            # Near a pole of the drift, a full step would throw a walker far away.
            move /= np.maximum(1, abs(move).max(axis=1, keepdims=True) / LONGEST_MOVE)
            angles = angles + move + np.sqrt(2 * STEP) * generator.normal(size=angles.shape)
        rows.append(angles)
    return np.stack(rows[BURN_IN:], axis=1)


def langevin(problem):
    """Return configurations, from which qcd1 measures the observables."""
    return {"angles": evolve(problem.target.drift, problem.target.dim)}


if __name__ == "__main__":
    print(qcd1.score(langevin))
