"""The drift and the sampler of lattices, against what one might write by hand in numpy."""

import time
from collections.abc import Callable

import numpy as np
import scipy.linalg
from measuring import best_times, header, report

import qcd1

NF, BETA, AM, AMU = 2, 3, 0.3, 0.1
STATIC = qcd1.Model(NF, ns=16, nt=4, quarks="static", beta=BETA, am=AM, amu=AMU)
STAGGERED = qcd1.Model(1, ns=4, nt=4, quarks="staggered", am=AM, amu=AMU)
ONE = np.eye(3)
WALKERS, POOL = 32, 4096


def traceless(matrices: np.ndarray) -> np.ndarray:
    """Return the matrices without their trace."""
    return matrices - np.einsum("...ii", matrices)[..., None, None] * ONE / 3


def static_drift(links: np.ndarray) -> np.ndarray:
    """Return the drift of `STATIC`, for links [walker, t, x, direction]."""
    inverses = np.linalg.inv(links)
    u0, u1, v0, v1 = (
        links[:, :, :, 0],
        links[:, :, :, 1],
        inverses[:, :, :, 0],
        inverses[:, :, :, 1],
    )
    plaquette = u0 @ np.roll(u1, -1, 1) @ np.roll(v0, -1, 2) @ v1
    inverse = u1 @ np.roll(u0, -1, 2) @ np.roll(v1, -1, 1) @ v0
    force = BETA / 6 * (plaquette - inverse)
    drift = np.empty_like(links)
    drift[:, :, :, 0] = force - np.roll(v1 @ force @ u1, 1, 2)
    drift[:, :, :, 1] = np.roll(v0 @ force @ u0, 1, 1) - force

    forward = np.exp(4 * AMU) * u0[:, 0] @ u0[:, 1] @ u0[:, 2] @ u0[:, 3]
    backward = np.linalg.inv(forward)
    dirac = 2 * np.cosh(4 * np.arcsinh(AM)) * ONE + forward + backward
    current = NF * np.linalg.solve(dirac, forward - backward)
    for t in range(4):
        drift[:, t, :, 0] += current
        if t < 3:
            current = v0[:, t] @ current @ u0[:, t]
    return traceless(drift)


T, X = np.indices((4, 4))
HERE = np.stack([4 * T + X] * 2, axis=-1).ravel()
THERE = np.stack([4 * ((T + 1) % 4) + X, 4 * T + (X + 1) % 4], axis=-1).ravel()
SIGNS = np.stack([np.where(T == 3, -1, 1), (-1) ** T], axis=-1)
FORWARD = (SIGNS * np.exp([AMU, 0])).reshape(-1, 1, 1)
BACKWARD = (-SIGNS * np.exp([-AMU, 0])).reshape(-1, 1, 1)


def staggered_drift(links: np.ndarray) -> np.ndarray:
    """Return the drift of `STAGGERED`."""
    flat = links.reshape(len(links), 32, 3, 3)
    forward, backward = FORWARD * flat, BACKWARD * np.linalg.inv(flat)
    blocks = np.zeros((len(links), 16, 16, 3, 3), complex)
    blocks[:, HERE, THERE] = forward
    blocks[:, THERE, HERE] = backward
    dirac = blocks.swapaxes(2, 3).reshape(-1, 48, 48) + 2 * AM * np.eye(48)
    inverse = np.linalg.inv(dirac).reshape(-1, 16, 3, 16, 3).swapaxes(2, 3)
    drift = forward @ inverse[:, THERE, HERE] - inverse[:, HERE, THERE] @ backward
    return traceless(drift).reshape(links.shape)


def near_one(shape: tuple[int, ...], step: float, generator: np.random.Generator) -> np.ndarray:
    """Return random elements of SU(3), each as likely as its inverse."""
    noise = generator.normal(size=(*shape, 3, 3, 2)) @ [1, 1j]
    return scipy.linalg.expm(step / 2 * traceless(noise - noise.conj().mT))


def compare_drift(name: str, model: qcd1.Model, by_hand: Callable[[np.ndarray], object]) -> None:
    """Report the ratio of the two times, after checking that the results are the same."""
    target = qcd1.target(model)
    links = near_one((100, *target.shape[:3]), 1, np.random.default_rng(1))
    np.testing.assert_allclose(target.drift(links), by_hand(links), rtol=1e-7, atol=1e-9)
    ours, theirs = best_times(lambda: target.drift(links), lambda: by_hand(links), repeats=30)
    detail = f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms"
    report(f"the drift of 100 configurations, {name}", ours / theirs, "≤", 1.5, detail)


def metropolis(model: qcd1.Model, step: float, sweeps: int) -> tuple[float, float]:
    """Return the seconds and the error of the density, from Metropolis updates link by link.

    The walkers are vectorised, and the proposals come from a pool. The burn-in is not timed.
    """
    target = qcd1.target(model)
    generator = np.random.default_rng(1)
    pool = near_one((POOL,), step, generator)
    pool = np.concatenate([pool, pool.conj().mT])
    links = near_one((WALKERS, *target.shape[:3]), 2, generator)
    log_weight = target.log_weight(links)
    phases, densities = [], []
    for sweep in range(-sweeps // 4, sweeps):
        if sweep == 0:
            start = time.perf_counter()
        for place in np.ndindex(target.shape[:3]):
            old = links[:, *place].copy()
            links[:, *place] = pool[generator.integers(len(pool), size=WALKERS)] @ old
            proposed = target.log_weight(links)
            is_rejected = generator.random(WALKERS) > np.exp((proposed - log_weight).real)
            links[is_rejected, *place] = old[is_rejected]
            log_weight = np.where(is_rejected, log_weight, proposed)
        if sweep >= 0:
            phases.append(np.exp(1j * log_weight.imag))
            densities.append(target.measure("density", links))
    seconds = time.perf_counter() - start
    numerators = (np.array(phases) * densities).real.sum(axis=0)
    denominators = np.real(phases).sum(axis=0)
    density = numerators.sum() / denominators.sum()
    error = np.linalg.norm(numerators - density * denominators) / denominators.sum()
    assert abs(density - float(qcd1.value("density", model, 8))) < 5 * error
    return seconds, float(error)


def compare_sampler(name: str, model: qcd1.Model, step: float, sweeps: int) -> None:
    """Report the ratio of time × variance. qcd1's time includes its pilot and its burn-in."""
    their_seconds, their_error = metropolis(model, step, sweeps)
    for subset in "none", "z3":
        start = time.perf_counter()
        run = qcd1.simulate(model, ["density"], subset=subset, seed=1, threads=1, samples=25_000)
        seconds, error = time.perf_counter() - start, run["density"].error
        ratio = their_seconds * their_error**2 / (seconds * error**2)
        detail = (
            f"±{error:.2g} in {seconds:.0f} s against ±{their_error:.2g} in {their_seconds:.0f} s"
        )
        report(f"speed to a given error, {name}, subset {subset}", ratio, "≥", 10, detail)


if __name__ == "__main__":
    header()
    compare_drift("static on 16 × 4", STATIC, static_drift)
    compare_drift("staggered on 4 × 4", STAGGERED, staggered_drift)
    qcd1.simulate(nf=0, ns=2, samples=100)  # which compiles
    compare_sampler("static on 16 × 4", STATIC, step=0.5, sweeps=32)
    compare_sampler("staggered on 4 × 4", STAGGERED, step=1, sweeps=160)
