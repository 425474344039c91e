"""A small complex Langevin simulation of one-dimensional QCD, checked with qcd1.

The Polyakov loop moves through SL(3, C) along the drift of log det^N_f D. With gauge cooling,
which here is to diagonalise P, it stays near SU(3) and converges to the right result. Without,
it wanders off and settles on a wrong one.
"""

import numpy as np

from qcd1 import crosscheck
from qcd1.model import Model

MODEL = Model(nf=1, am=0.1, mu_over_t=1)
WALKERS, STEP, STEPS_PER_ROW, ROWS = 128, 2e-3, 20, 600
ONE = np.eye(3)


def trace(matrices: np.ndarray) -> np.ndarray:
    """Return the trace of each walker's matrix."""
    return np.trace(matrices, axis1=1, axis2=2)


def langevin(model: Model, cooling: bool, seed: int) -> dict[str, np.ndarray]:
    """Return the histories of three observables, as [walker, row]."""
    generator = np.random.default_rng(seed)
    mass, z = 2 * np.cosh(model.muc_float), np.exp(float(model.mu_over_t))
    slope = 2 * np.sinh(model.muc_float) / np.cosh(model.muc_float / model.nt)
    loop = np.tile(ONE + 0j, (WALKERS, 1, 1))
    history = {"density": [], "condensate": [], "polyakov": []}

    def quarks() -> tuple[np.ndarray, np.ndarray]:
        forward, backward = z * loop, np.linalg.inv(loop) / z
        propagator = np.linalg.inv(mass * ONE + forward + backward)
        return propagator @ (forward - backward), propagator

    for _ in range(ROWS):
        for _ in range(STEPS_PER_ROW):
            drift = -2 * STEP * model.nf * quarks()[0]
            drift /= np.maximum(1, abs(drift).max(axis=(1, 2), keepdims=True) / 0.2)  # no leaps
            noise = generator.normal(size=(*loop.shape, 2)) @ [1, 1j]
            move = drift + 1j * np.sqrt(STEP) * (noise + noise.conj().swapaxes(1, 2))
            move -= trace(move)[:, None, None] * ONE / 3
            loop = np.linalg.solve(ONE - move / 2, (ONE + move / 2) @ loop)
            loop /= np.linalg.det(loop)[:, None, None] ** (1 / 3)
        if cooling:
            loop = np.linalg.eigvals(loop)[:, None, :] * ONE
        history["density"].append(trace(quarks()[0]))
        history["condensate"].append(slope * trace(quarks()[1]))
        history["polyakov"].append(trace(loop))
    return {name: np.transpose(rows) for name, rows in history.items()}


def validated(cooling: bool) -> crosscheck.Validation:
    """Simulate, and hand the raw histories to qcd1."""
    return crosscheck.validate(langevin(MODEL, cooling, seed=1), MODEL, chain=True, burn_in=150)


if __name__ == "__main__":
    print(f"With cooling:\n{validated(True)}\n\nWithout:\n{validated(False)}")
