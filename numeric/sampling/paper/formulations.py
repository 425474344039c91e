"""Subsets member by member, in numpy: diagonal loops, full loops, and the full Dirac matrix.

Each formulation turns a batch of configurations into the channels of the compiled kernels.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subset_weight import CENTRE
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.layout import Layout, Observable
from qcd1.numeric.sampling.paper.links import dagger, dirac_matrix, haar_links, polyakov_loop
from qcd1.presenting.arrays import Array


class Member(NamedTuple):
    """One member of each subset: its share, det D/g³, and det D/g³ times two observables."""

    share: Array | float
    det: Array
    density: Array
    condensate: Array
    loop: Array


class Formulation:
    """Configurations are Polyakov loops; subclasses say how a determinant is taken."""

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        self.model, self.subset, self.layout = model, subset, layout
        self.couplings = subset_weight.couplings(model)

    def embed(self, generator: np.random.Generator, h: Array, phi: Array) -> Array:
        """Return configurations with the given eigenvalues that are otherwise Haar-random."""
        basis = haar_links(generator, len(h))
        loops: Array = (basis * subset_weight.eigenvalues(h, phi).T[:, None, :]) @ dagger(basis)
        return loops

    def members(self, configurations: Array) -> Iterator[Member]:
        """Yield the members of the subsets, without their conjugates."""
        raise NotImplementedError

    def trace(self, loop: Array, winding: int) -> Array:
        """Return tr P^winding."""
        power = np.linalg.matrix_power(loop if winding >= 0 else dagger(loop), abs(winding))
        return np.asarray(np.trace(power, axis1=-2, axis2=-1))

    def channels(self, configurations: Array) -> Array:
        """Return the channels of the subsets that the configurations seed."""
        total = np.zeros((self.layout.channels, len(configurations)))
        for member in self.members(configurations):
            others = member.share * subset_weight.integer_power(member.det, self.model.nf - 1)
            power = others * member.det
            total[kernels.SIGMA] += power.real  # eq. (4.11)
            total[kernels.DENSITY] += (others * member.density).real  # eq. (4.12)
            total[kernels.CONDENSATE] += (others * member.condensate).real
            total[kernels.MODULUS] += abs(power)
            total[kernels.ABS_REAL] += abs(power.real)
            total[kernels.PHASE] += (power * np.sign(power)).real
            row = kernels.FIRST_LOOP
            traces = {k: self.trace(member.loop, k) for k in self.layout.windings}
            for terms in self.layout.polynomials:
                own = sum(c * math.prod(traces[k] for k in windings) for windings, c in terms)
                total[row] += (power * own).real
                row += 1
            for name, function in self.layout.observables.items():
                own = power * _observe(name, function, member.loop)
                paired = (own + power.conj() * _observe(name, function, member.loop.conj())) / 2
                total[row : row + 2] += paired.real, paired.imag
                row += 2
        by_modulus = self.subset.reweight == "phase"
        total[lanes.WEIGHT] = abs(total[kernels.MODULUS if by_modulus else kernels.SIGMA])
        return total

    def _rotated(self, loops: Array) -> Iterator[tuple[Array | float, Array]]:
        """Yield each member's Jacobian ratio (eq. 4.21) and Polyakov loop (eq. 4.20)."""
        centre = CENTRE[: self.subset.rotations]
        yield from ((1.0, omega * loops) for omega in centre)
        if len(self.subset.shifts) > 1:
            values, basis = np.linalg.eig(loops)
            inverse = np.linalg.inv(basis)
            for x in list(subset_weight.shifted(values.T, self.subset))[1:]:
                ratio = subset_weight.jacobian(x) / subset_weight.jacobian(values.T)
                moved = (basis * x.T[:, None, :]) @ inverse
                yield from ((ratio, omega * moved) for omega in centre)


class Diagonal(Formulation):
    """Configurations are the eigenvalues of P, and carry the Haar factor (eq. 4.22)."""

    def embed(self, generator: np.random.Generator, h: Array, phi: Array) -> Array:
        return subset_weight.eigenvalues(h, phi).T

    def members(self, configurations: Array) -> Iterator[Member]:
        c = self.couplings
        for seed in subset_weight.shifted(configurations.T, self.subset):
            haar = subset_weight.jacobian(seed)
            for x in (omega * seed for omega in CENTRE[: self.subset.rotations]):
                f = c.factors(x)
                cofactors = f[[1, 2, 0]] * f[[2, 0, 1]]
                density = ((c.forward * x - c.backward * x.conj()) * cofactors).sum(axis=0)
                yield Member(haar, f[0] * cofactors[0], density, cofactors.sum(axis=0), x)

    def trace(self, loop: Array, winding: int) -> Array:
        power = subset_weight.integer_power(loop if winding >= 0 else loop.conj(), abs(winding))
        return np.asarray(power.sum(axis=0))


class Loops(Formulation):
    """Configurations are full SU(3) loops, with the 3 × 3 determinant (2.4)."""

    def haar(self, generator: np.random.Generator, count: int) -> Array:
        """Return Haar-random configurations."""
        return haar_links(generator, count)

    def members(self, configurations: Array) -> Iterator[Member]:
        c = self.couplings
        for ratio, loop in self._rotated(configurations):
            up, down = c.forward * loop, c.backward * dagger(loop)
            matrix = c.mass * np.eye(3) + up + down
            cofactors = np.cross(matrix[:, [1, 2, 0]], matrix[:, [2, 0, 1]])
            det = (matrix[:, 0] * cofactors[:, 0]).sum(axis=-1)
            density = ((up - down) * cofactors).sum(axis=(1, 2))
            yield Member(ratio, det, density, np.trace(cofactors, axis1=1, axis2=2), loop)


class Dirac(Loops):
    """Configurations are N_t links, with the 3N_t × 3N_t Dirac matrix (2.1)."""

    def haar(self, generator: np.random.Generator, count: int) -> Array:
        return haar_links(generator, count, self.model.nt)

    def embed(self, generator: np.random.Generator, h: Array, phi: Array) -> Array:
        return _closed(self.haar(generator, len(h)), super().embed(generator, h, phi))

    def members(self, configurations: Array) -> Iterator[Member]:
        nt = self.model.nt
        am, amu = math.sinh(self.model.muc_float / nt), float(self.model.mu_over_t / nt)
        log_scale = 3 * (nt * math.log(2) + math.log(self.couplings.unit))  # eq. (2.4)
        for ratio, loop in self._rotated(polyakov_loop(configurations)):
            matrix, by_mu = dirac_matrix(_closed(configurations, loop), am, amu)
            phase, log_modulus = np.linalg.slogdet(matrix)
            det, inverse = phase * np.exp(log_modulus + log_scale), np.linalg.inv(matrix)
            density = np.einsum("nij,nji->n", inverse, by_mu) / nt  # eq. (3.26)
            condensate = np.trace(inverse, axis1=1, axis2=2) / nt
            yield Member(ratio, det, det * density, det * condensate, loop)


def _closed(links: Array, loops: Array) -> Array:
    """Return the links with the last one changed so that their product is `loops`."""
    last = dagger(polyakov_loop(links[:, :-1])) @ loops
    return np.concatenate([links[:, :-1], last[:, None]], axis=1)


def _observe(name: str, function: Observable, loops: Array) -> Array:
    results = [function(loop) for loop in loops.copy()]
    for result in results:
        if not (
            isinstance(result, int | float | complex | np.number | np.bool_) and np.isfinite(result)
        ):
            raise InputError(
                f"the observable {shown(name)} must return one finite number, not {shown(result)}"
            )
    return np.array(results, dtype=complex)
