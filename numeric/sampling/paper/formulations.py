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
    """One member of each subset in a batch.

    `share` is its Haar factor, or for full loops its ratio to the seed's. `det` is det D/g³, and
    `density` and `condensate` are its products with those observables, up to the estimators'
    factors. `loop` is P, as a matrix or by its eigenvalues.
    """

    share: Array | float
    det: Array
    density: Array
    condensate: Array
    loop: Array


class Formulation:
    """Configurations are Polyakov loops; subclasses say how a determinant is taken."""

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        self.model = model
        self.subset = subset
        self.layout = layout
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
        if winding < 0:
            loop = dagger(loop)
        power = np.linalg.matrix_power(loop, abs(winding))
        return np.asarray(np.trace(power, axis1=-2, axis2=-1))

    def channels(self, configurations: Array) -> Array:
        """Return the channels of the subsets that the configurations seed."""
        total = np.zeros((self.layout.channels, len(configurations)))
        for member in self.members(configurations):
            nf = self.model.nf
            all_but_one = member.share * subset_weight.integer_power(member.det, nf - 1)
            weight = all_but_one * member.det
            # The conjugate member makes each term its real part.
            total[kernels.SIGMA] += weight.real  # eq. (4.11)
            total[kernels.DENSITY] += (all_but_one * member.density).real  # eq. (4.12)
            total[kernels.CONDENSATE] += (all_but_one * member.condensate).real
            total[kernels.MODULUS] += abs(weight)
            total[kernels.ABS_REAL] += abs(weight.real)
            total[kernels.PHASE] += (weight * np.sign(weight)).real
            for channel, term in enumerate(self._of_loop(member.loop, weight), kernels.FIRST_LOOP):
                total[channel] += term
        if self.subset.reweight == "phase":
            total[lanes.WEIGHT] = total[kernels.MODULUS]
        else:
            total[lanes.WEIGHT] = abs(total[kernels.SIGMA])
        return total

    def _of_loop(self, loop: Array, weight: Array) -> Iterator[Array]:
        """Yield a member's terms in the channels of the polynomials and of a user's observables."""
        traces = {k: self.trace(loop, k) for k in self.layout.windings}
        for terms in self.layout.polynomials:
            polynomial: Array | float = 0
            for term in terms:
                product = math.prod(traces[k] for k in term.windings)
                polynomial = polynomial + term.coefficient * product
            yield (weight * polynomial).real
        for name, function in self.layout.observables.items():
            # Nothing is known of a user's function, so the conjugate member is really measured.
            direct = weight * _observe(name, function, loop)
            conjugate = weight.conj() * _observe(name, function, loop.conj())
            mean = (direct + conjugate) / 2
            yield mean.real
            yield mean.imag

    def _rotated(self, loops: Array) -> Iterator[tuple[Array | float, Array]]:
        """Yield each member's Jacobian ratio (eq. 4.21) and Polyakov loop (eq. 4.20)."""
        centre = CENTRE[: self.subset.rotations]
        for omega in centre:
            yield 1.0, omega * loops
        if len(self.subset.shifts) == 1:
            return
        eigenvalues, basis = np.linalg.eig(loops)
        inverse_basis = np.linalg.inv(basis)
        _, *shifted = subset_weight.shifted(eigenvalues.T, self.subset)
        for x in shifted:
            ratio = subset_weight.jacobian(x) / subset_weight.jacobian(eigenvalues.T)
            moved = (basis * x.T[:, None, :]) @ inverse_basis
            for omega in centre:
                yield ratio, omega * moved


class Diagonal(Formulation):
    """Configurations are the eigenvalues of P, and carry the Haar factor (eq. 4.22)."""

    def embed(self, generator: np.random.Generator, h: Array, phi: Array) -> Array:
        return subset_weight.eigenvalues(h, phi).T

    def members(self, configurations: Array) -> Iterator[Member]:
        scaled = self.couplings
        for seed in subset_weight.shifted(configurations.T, self.subset):
            haar = subset_weight.jacobian(seed)
            for omega in CENTRE[: self.subset.rotations]:
                x = omega * seed
                factors = scaled.factors(x)
                cofactors = factors[[1, 2, 0]] * factors[[2, 0, 1]]  # the other two factors
                by_mu = scaled.forward * x - scaled.backward * x.conj()
                yield Member(
                    share=haar,
                    det=factors[0] * cofactors[0],
                    density=(by_mu * cofactors).sum(axis=0),
                    condensate=cofactors.sum(axis=0),
                    loop=x,
                )

    def trace(self, loop: Array, winding: int) -> Array:
        if winding < 0:
            loop = loop.conj()
        power = subset_weight.integer_power(loop, abs(winding))
        return np.asarray(power.sum(axis=0))


class Loops(Formulation):
    """Configurations are full SU(3) loops, with the 3 × 3 determinant (2.4)."""

    def haar(self, generator: np.random.Generator, count: int) -> Array:
        """Return Haar-random configurations."""
        return haar_links(generator, count)

    def members(self, configurations: Array) -> Iterator[Member]:
        scaled = self.couplings
        for ratio, loop in self._rotated(configurations):
            forward = scaled.forward * loop
            backward = scaled.backward * dagger(loop)
            matrix = scaled.mass * np.eye(3) + forward + backward
            # A row of cofactors is the cross product of the other two rows. They are the
            # derivatives of the determinant by the entries.
            cofactors = np.cross(matrix[:, [1, 2, 0]], matrix[:, [2, 0, 1]])
            yield Member(
                share=ratio,
                det=(matrix[:, 0] * cofactors[:, 0]).sum(axis=-1),
                density=((forward - backward) * cofactors).sum(axis=(1, 2)),
                condensate=np.trace(cofactors, axis1=1, axis2=2),
                loop=loop,
            )


class Dirac(Loops):
    """Configurations are N_t links, with the 3N_t × 3N_t Dirac matrix (2.1)."""

    def haar(self, generator: np.random.Generator, count: int) -> Array:
        return haar_links(generator, count, self.model.nt)

    def embed(self, generator: np.random.Generator, h: Array, phi: Array) -> Array:
        links = self.haar(generator, len(h))
        loops = super().embed(generator, h, phi)
        return _closed(links, loops)

    def members(self, configurations: Array) -> Iterator[Member]:
        nt = self.model.nt
        am = math.sinh(self.model.muc_float / nt)
        amu = float(self.model.mu_over_t / nt)
        log_scale = 3 * (nt * math.log(2) + math.log(self.couplings.unit))  # eq. (2.4)
        for ratio, loop in self._rotated(polyakov_loop(configurations)):
            matrix, by_mu = dirac_matrix(_closed(configurations, loop), am, amu)
            phase, log_modulus = np.linalg.slogdet(matrix)
            det = phase * np.exp(log_modulus + log_scale)
            inverse = np.linalg.inv(matrix)
            density = np.einsum("nij,nji->n", inverse, by_mu) / nt  # eq. (3.26)
            condensate = np.trace(inverse, axis1=1, axis2=2) / nt
            yield Member(ratio, det, det * density, det * condensate, loop)


def _closed(links: Array, loops: Array) -> Array:
    """Return the links with the last one changed so that their product is `loops`."""
    last = dagger(polyakov_loop(links[:, :-1])) @ loops
    return np.concatenate([links[:, :-1], last[:, None]], axis=1)


def _observe(name: str, function: Observable, loops: Array) -> Array:
    results = [function(loop) for loop in loops.copy()]  # the function may change its argument
    for result in results:
        is_number = isinstance(result, int | float | complex | np.number | np.bool_)
        if not (is_number and np.isfinite(result)):
            raise InputError(
                f"the observable {shown(name)} must return one finite number, not {shown(result)}"
            )
    return np.array(results, dtype=complex)
