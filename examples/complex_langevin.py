"""A small complex Langevin simulation of one-dimensional QCD, checked with qcd1.

The Polyakov loop moves through SL(3, C) along the drift of log det^N_f D. With gauge cooling,
which here is to diagonalise P, it stays near SU(3) and converges to the right result. Without,
it wanders off and settles on a wrong one. Either way the result depends on the step size, so three
are run. The script writes their histories into the current folder, as eps-0.02.dat and so on, for
`qcd1 validate`; --no-cooling switches the cooling off. docs/tutorials/langevin.md goes through it.
"""

import sys

import numpy as np

import qcd1

MODEL = qcd1.Model(nf=1, am=0.1, mu_over_t=1)
STEPS = (0.02, 0.04, 0.08)
WALKERS, TIME_PER_ROW, ROWS, BURN_IN = 128, 0.08, 1500, 100
ONE = np.eye(3)


def trace(matrices: np.ndarray) -> np.ndarray:
    """Return the trace of each walker's matrix."""
    return np.trace(matrices, axis1=1, axis2=2)


def langevin(model: qcd1.Model, step: float, cooling: bool, seed: int) -> dict[str, np.ndarray]:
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
        for _ in range(round(TIME_PER_ROW / step)):
            drift = -2 * step * model.nf * quarks()[0]
            drift /= np.maximum(1, abs(drift).max(axis=(1, 2), keepdims=True) / 0.8)  # no leaps
            noise = generator.normal(size=(*loop.shape, 2)) @ [1, 1j]
            move = drift + 1j * np.sqrt(step) * (noise + noise.conj().swapaxes(1, 2))
            move -= trace(move)[:, None, None] * ONE / 3
            loop = np.linalg.solve(ONE - move / 2, (ONE + move / 2) @ loop)
            loop /= np.linalg.det(loop)[:, None, None] ** (1 / 3)
        if cooling:
            loop = np.linalg.eigvals(loop)[:, None, :] * ONE
        history["density"].append(trace(quarks()[0]))
        history["condensate"].append(slope * trace(quarks()[1]))
        history["polyakov"].append(trace(loop))
    return {name: np.transpose(rows) for name, rows in history.items()}


def runs(cooling: bool) -> dict[str, dict[str, np.ndarray]]:
    """Return the histories at each step size, under a name that states it."""
    return {
        f"eps = {step}": langevin(MODEL, step, cooling, seed) for seed, step in enumerate(STEPS)
    }


def extrapolated(histories: dict[str, dict[str, np.ndarray]]) -> qcd1.crosscheck.Validation:
    """Hand the raw histories to qcd1, which judges their limit at zero step size."""
    return qcd1.validate(histories, MODEL, chain=True, burn_in=BURN_IN, extrapolate="eps")


def write(step: float, histories: dict[str, np.ndarray]) -> None:
    """Write histories as a text file, with a line for each walker and time."""
    walker = np.repeat(np.arange(WALKERS), ROWS)
    parts = [part(own).ravel() for own in histories.values() for part in (np.real, np.imag)]
    names = " ".join(f"{part}_{name}" for name in histories for part in ("Re", "Im"))
    header = f"{MODEL}\neps = {step}\nreplica {names}"
    columns = np.column_stack([walker, *parts])
    np.savetxt(f"eps-{step}.dat", columns, "%d" + " %.6f" * len(parts), header=header)


if __name__ == "__main__":
    for step, histories in zip(STEPS, runs("--no-cooling" not in sys.argv).values(), strict=True):
        write(step, histories)
