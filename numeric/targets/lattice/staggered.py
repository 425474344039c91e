"""The Dirac matrix 2D of staggered quarks, whose row N (t N_s + x) + a has the colour a."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from array_api_compat import device

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.targets.lattice.fields import GaugeField
from qcd1.numeric.targets.matrices import inverted, log_determinant
from qcd1.numeric.targets.scaled import Array


class _Blocks(NamedTuple):
    """Where an N × N block for each link stands in the flattened matrix.

    `places` has the place of each entry of the blocks. `sources` is its inverse: for each place it
    has the entry that stands there, or else the number of entries.
    """

    places: Array
    sources: Array

    @classmethod
    def between(cls, row_sites: Array, column_sites: Array, nc: int) -> "_Blocks":
        size = nc * row_sites[..., 0].size
        rows = nc * row_sites[..., None, None] + np.arange(nc)[:, None]
        columns = nc * column_sites[..., None, None] + np.arange(nc)
        places = (rows * size + columns).ravel()
        sources = np.full(size * size, len(places))
        sources[places] = np.arange(len(places))
        return cls(places, sources)


@lru_cache(maxsize=2)
def _blocks(nt: int, ns: int, nc: int) -> tuple[_Blocks, _Blocks]:
    """Return the blocks (s, s + ν) of the forward hops, and (s + ν, s) of the backward ones."""
    sites = np.arange(nt * ns).reshape(nt, ns)
    starts = np.stack([sites, sites], axis=-1)
    ends = np.stack([np.roll(sites, -1, axis=0), np.roll(sites, -1, axis=1)], axis=-1)
    return _Blocks.between(starts, ends, nc), _Blocks.between(ends, starts, nc)


def _hop_factors(nt: int, fugacity: complex) -> Array:
    """Return η_ν(t), with the boundary's sign and a `fugacity` in time, for links of any x."""
    factors = np.empty((nt, 2), dtype=complex)
    factors[:, 0] = fugacity
    factors[-1, 0] = -fugacity  # antiperiodic
    factors[:, 1] = (-1) ** np.arange(nt)
    return factors[:, None, :, None, None]


class StaggeredQuarks:
    """det(2D)^N_f."""

    def __init__(self, model: Model, field: GaugeField) -> None:
        self.nf = model.nf
        self.field = field
        self.batch = tuple(field.links.shape[:-5])
        self.size = field.nc * field.nt * field.ns
        self.forward_blocks, self.backward_blocks = _blocks(field.nt, field.ns, field.nc)

        self.twice_am = 2 * math.sinh(model.muc_float / model.nt)  # eq. (2.6)
        fugacity = np.exp(complex(model.mu) / model.nt)
        inverses = field.by_direction(field.inverse_temporal, field.inverse_spatial)
        self.forward = field.constant(_hop_factors(field.nt, fugacity)) * field.links
        self.backward = -field.constant(_hop_factors(field.nt, 1 / fugacity)) * inverses

    def _take(self, flat: Array, indices: Array) -> Array:
        xp = self.field.xp
        return xp.take(flat, xp.asarray(indices, device=device(flat)), axis=-1)

    def _spread(self, hops: Array, blocks: _Blocks) -> Array:
        """Return the matrix that has some hops in their blocks. JAX cannot assign, so it takes."""
        xp = self.field.xp
        entries = xp.reshape(hops, (*self.batch, len(blocks.places)))
        with_zero = xp.concat([entries, xp.zeros_like(entries[..., :1])], axis=-1)
        flat = self._take(with_zero, blocks.sources)
        return xp.reshape(flat, (*self.batch, self.size, self.size))

    def _dirac_matrix(self) -> Array:
        xp, links = self.field.xp, self.field.links
        mass_term = self.twice_am * xp.eye(self.size, dtype=links.dtype, device=device(links))
        # At an extent of 2, a forward hop and a backward one share a block.
        forward = self._spread(self.forward, self.forward_blocks)
        backward = self._spread(self.backward, self.backward_blocks)
        return forward + backward + mass_term

    @cached_property
    def _propagator(self) -> Array:
        return inverted(self.field.xp, self._dirac_matrix())

    def _propagator_in(self, blocks: _Blocks) -> Array:
        xp = self.field.xp
        flat = xp.reshape(self._propagator, (*self.batch, self.size**2))
        return xp.reshape(self._take(flat, blocks.places), self.field.links.shape)

    def _current(self) -> Array:
        """Return the force of one flavour, from δ log det D = tr(D⁻¹ δD).

        The change e^{εX} U adds εX times the forward hop, and takes the backward hop times εX.
        """
        of_forward = self.forward @ self._propagator_in(self.backward_blocks)
        of_backward = self._propagator_in(self.forward_blocks) @ self.backward
        return of_forward - of_backward

    def log_weight(self) -> Array:
        xp = self.field.xp
        phase, log_size = log_determinant(xp, self._dirac_matrix())
        logarithm = self.nf * (xp.log(phase) + log_size)
        return xp.where(log_size == -math.inf, xp.full_like(logarithm, -math.inf), logarithm)

    def force(self) -> Array:
        return self.nf * self._current()

    def derivative(self, quantity: Quantity) -> Array:
        field = self.field
        if quantity.kind == "density":  # aμ multiplies each temporal link as X = 1 does
            return field.site_mean(field.xp.linalg.trace(self._current()[..., 0, :, :]))
        return 2 * field.xp.linalg.trace(self._propagator) / (field.nt * field.ns)
