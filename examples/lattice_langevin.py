"""Complex Langevin on the links of a lattice, with gauge cooling, checked with qcd1.

The drift comes from `qcd1.target`, so the same code runs on any lattice of SU(N). The method is
right on the first one here, whose average phase is too small for any reweighting. On the second it
settles on a wrong result. docs/lattice-simulations.md shows the output.
"""

import numpy as np

import qcd1

RIGHT = qcd1.Model(8, ns=192, nt=2, quarks="static", beta=1, muc_over_t=4, mu_over_t=2)
WRONG = qcd1.Model(1, ns=2, nt=2, quarks="staggered", am=0.1, amu=0.3)
STEP, STEPS_PER_ROW, BURN_IN, COOLING = 0.02, 4, 50, 0.05


def traceless(matrices):
    """Return the part of each matrix that lies in the algebra of SL(N, C)."""
    nc = matrices.shape[-1]
    return matrices - np.linalg.trace(matrices)[..., None, None] * np.eye(nc) / nc


def limited(matrices, largest):
    """Scale down the rare huge matrices, which would throw a walker far away."""
    sizes = abs(matrices).max(axis=(-2, -1), keepdims=True)
    return matrices / np.maximum(1, sizes / largest)


def exponential(x):
    """Return e^X of small traceless matrices, as a Padé approximant with the determinant 1."""
    even = np.eye(x.shape[-1]) + x @ x / 12
    result = np.linalg.solve(even - x / 2, even + x / 2)
    return result / np.linalg.det(result)[..., None, None] ** (1 / x.shape[-1])


def cooled(links):
    """Return a gauge transform of links[walker, t, x, direction] that lies closer to SU(N)."""
    leaving = (links @ links.conj().mT).sum(axis=3)
    squares = links.conj().mT @ links
    arriving = np.roll(squares[:, :, :, 0], 1, axis=1) + np.roll(squares[:, :, :, 1], 1, axis=2)
    gauge = exponential(-COOLING * limited(traceless(leaving - arriving), 4))
    inverse = np.linalg.inv(gauge)
    at_ends = np.stack([np.roll(inverse, -1, axis=1), np.roll(inverse, -1, axis=2)], axis=3)
    return gauge[:, :, :, None] @ links @ at_ends


def langevin(model, walkers, rows, seed=1):
    """Return configurations as [walker, row, t, x, direction, N, N]."""
    target = qcd1.target(model)
    generator = np.random.default_rng(seed)
    links = np.tile(np.eye(model.nc, dtype=complex), (walkers, model.nt, model.ns, 2, 1, 1))
    curvature = 1 + 2 * model.nc * STEP / 3  # of the group; with it the step's error is O(ε²)
    history = []
    for _ in range(BURN_IN + rows):
        for _ in range(STEPS_PER_ROW):
            noise = generator.normal(size=(*links.shape, 2)) @ [1, 1j]
            kick = traceless(1j * np.sqrt(STEP) * (noise + noise.conj().mT))
            first = limited(-2 * STEP * target.drift(links), 1)
            second = limited(-2 * STEP * target.drift(exponential(kick + first) @ links), 1)
            links = cooled(exponential(kick + curvature * (first + second) / 2) @ links)
        history.append(links)
    return np.stack(history[BURN_IN:], axis=1)


if __name__ == "__main__":
    for model, walkers, rows in (RIGHT, 1, 500), (WRONG, 32, 200):
        result = qcd1.validate({"links": langevin(model, walkers, rows)}, model, chain=True)
        print(model, result.identities, result.summary, sep="\n  ")
