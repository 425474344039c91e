"""Some Markov chains on the links of a lattice."""

import numpy as np

from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.lattice import kernels
from qcd1.numeric.sampling.lattice.layout import Samples, Scratch, Setup, Tuning
from qcd1.presenting.arrays import Array


def haar_links(setup: Setup, count: int, generator: np.random.Generator) -> Array:
    """Return configurations from the Haar measure (Mezzadri, arXiv:math-ph/0609050)."""
    shape = (count, setup.nt * setup.ns, 2, setup.nc, setup.nc)
    unitary, triangular = np.linalg.qr(generator.normal(size=(*shape, 2)) @ [1, 1j])
    links = unitary * np.sign(np.linalg.diagonal(triangular))[..., None, :]
    if setup.is_special:
        links[..., 0, :] /= np.linalg.det(links)[..., None]
    return np.ascontiguousarray(links)


class Walkers:
    """Up to `lanes.LANES` chains, which start from the Haar measure."""

    def __init__(self, setup: Setup, count: int, seed: np.random.SeedSequence) -> None:
        of_start, of_updates = seed.spawn(2)
        self.setup = setup
        self.links = haar_links(setup, count, np.random.default_rng(of_start))
        self._generators = lanes.new_state(of_updates, lanes.GENERATOR_ROWS)
        self._scratch = Scratch.of(setup)

    def sweep(self, tuning: Tuning, sweeps: int, count: int | None = None) -> Samples:
        """Advance the first `count` chains, or all, and return their samples."""
        chains = self.links[:count]
        samples = Samples.of(self.setup, len(chains) * sweeps)
        kernels.run(self.setup, tuning, self._scratch, chains, self._generators, sweeps, samples)
        return samples
