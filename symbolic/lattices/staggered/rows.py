"""One row of sites, from the states of the links below it to those of the links above it.

Integrating a link leaves 0 to N dimers on it, or for SU(N) a baryon along or against it. The
transfer matrix runs along the time, unless the lattice is much longer in space. "Up" is its
direction in either case, and "right" is across it.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from qcd1.presenting.arrays import Array

_LEFT, _DOWN, _RIGHT, _UP = range(4)


class Strip(NamedTuple):
    """A lattice of some `width` and any length, for one flavour with `nc` colours."""

    nc: int
    has_baryons: bool
    width: int
    is_across_time: bool
    """Whether the width is N_t. The hops across then carry μ, and are antiperiodic."""

    @property
    def has_signs(self) -> bool:
        """Whether there are baryons, and they are fermions."""
        return self.has_baryons and self.nc % 2 == 1

    @property
    def currents(self) -> Array:
        """The baryon current up or to the right, for each state of a link. Dimers come first."""
        baryons = [1, -1] if self.has_baryons else []
        return np.array([0] * (self.nc + 1) + baryons)

    @property
    def shape(self) -> tuple[int, ...]:
        """A state of all links below a row is a place in an array of this shape."""
        return (len(self.currents),) * self.width

    @property
    def sectors(self) -> range:
        """The currents b ≥ 0 that can run up the strip. Those with −b weigh the same."""
        return range(self.width + 1 if self.has_baryons else 1)

    def links_of(self, states: Array) -> Array:
        """Return the state of each link, along a new last axis."""
        return np.stack(np.unravel_index(states, self.shape), axis=-1)

    def staggered_signs(self, links: Array) -> Array:
        """Return (−1)^x for each fermion at x, multiplied over the last axis."""
        fermions_at_odd_x = abs(self.currents[links[..., 1::2]]).sum(axis=-1)
        signs: Array = (-1) ** (fermions_at_odd_x * self.has_signs)
        return signs


class _Vertex(NamedTuple):
    """The states of a site's four links, its monomers, and its weight without their mass.

    The weight includes that of the links to the right and up.
    """

    links: tuple[int, ...]
    monomers: int
    weight: Fraction


class RowTable(NamedTuple):
    """All ways to fill a row. Each has the weight (2am)^monomers y^hops numerator/denominator.

    y is the fugacity of a baryon's hop to the right. `start` is a place among the states below.
    """

    start: Array
    above: Array
    monomers: Array
    hops: Array
    numerators: Array
    denominator: int


def _mesonic_vertices(nc: int) -> list[_Vertex]:
    factorial = math.factorial
    of_link = [Fraction(factorial(nc - k), factorial(nc) * factorial(k)) for k in range(nc + 1)]
    vertices = []
    for dimers in product(range(nc + 1), repeat=4):
        monomers = nc - sum(dimers)
        if monomers >= 0:
            of_site = Fraction(factorial(nc), factorial(monomers))
            weight = of_site * of_link[dimers[_RIGHT]] * of_link[dimers[_UP]]
            vertices.append(_Vertex(dimers, monomers, weight))
    return vertices


def _baryonic_vertices(nc: int) -> list[_Vertex]:
    along, against = nc + 1, nc + 2
    vertices = []
    for entry, exit in permutations(range(4), 2):
        links = [0] * 4
        links[entry] = along if entry in (_LEFT, _DOWN) else against
        links[exit] = along if exit in (_RIGHT, _UP) else against
        backward_hops = (links[_RIGHT] == against) + (links[_UP] == against)
        # A closed loop turns an odd number of times between moving left and moving down, so a
        # sign for each such turn gives it its −1.
        turns = (entry, exit) in ((_RIGHT, _DOWN), (_UP, _LEFT))
        vertices.append(_Vertex(tuple(links), 0, Fraction((-1) ** (nc * (backward_hops + turns)))))
    return vertices


@cache
def _vertices(nc: int, has_baryons: bool) -> list[_Vertex]:
    """Return all vertices, in the order of their links to the left and down."""
    vertices = _mesonic_vertices(nc)
    if has_baryons:
        vertices += _baryonic_vertices(nc)
    return sorted(vertices)


def row_table(strip: Strip, current: int, states: Array) -> RowTable:
    """Return all rows above some `states` of the sector with some `current`."""
    vertices = _vertices(strip.nc, strip.has_baryons)
    denominator = math.lcm(*(vertex.weight.denominator for vertex in vertices))
    numerator_of = np.array([int(vertex.weight * denominator) for vertex in vertices])
    monomers_of = np.array([vertex.monomers for vertex in vertices], dtype=np.int8)
    links_of = np.array([vertex.links for vertex in vertices], dtype=np.int8)

    start, chosen = _fillings(strip, strip.links_of(states), links_of)
    across = strip.currents.astype(np.int8)[links_of[chosen, _RIGHT]]
    above = links_of[chosen, _UP]
    numerators = numerator_of[chosen].prod(axis=1)
    # The phase η = (−1)^t of the hops across equals (−1)^x for each fermion between two rows.
    numerators *= strip.staggered_signs(above)
    # Loops that wind around the lattice lack their −1, and the boundary in time has one more.
    seam_has_sign = (current + 1 + strip.is_across_time) % 2 == 1
    if strip.has_signs and seam_has_sign:
        numerators[across[:, -1] != 0] *= -1
    return RowTable(
        start=start,
        above=np.ravel_multi_index(tuple(above.T), strip.shape),
        monomers=monomers_of[chosen].sum(axis=1),
        hops=across.sum(axis=1) * strip.is_across_time,
        numerators=numerators,
        denominator=denominator**strip.width,
    )


def _fillings(strip: Strip, below: Array, links_of: Array) -> tuple[Array, Array]:
    """Return each row whose vertices fit together: the state below it, and its vertex at each x."""
    link_states = len(strip.currents)
    keys = links_of[:, _LEFT].astype(int) * link_states + links_of[:, _DOWN]  # which ascend

    # Begin with each state of the link at the seam, and add one site at a time.
    start, seam = np.divmod(np.arange(len(below) * link_states), link_states)
    left = seam
    chosen = np.zeros((len(start), 0), dtype=np.int16)
    for x in range(strip.width):
        wanted = left * link_states + below[start, x]
        first = np.searchsorted(keys, wanted, side="left")
        counts = np.searchsorted(keys, wanted, side="right") - first
        parent = np.repeat(np.arange(len(start)), counts)  # a row goes on in `counts` ways
        among_siblings = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
        vertex = first[parent] + among_siblings
        start, seam = start[parent], seam[parent]
        chosen = np.column_stack([chosen[parent], vertex.astype(np.int16)])
        left = links_of[vertex, _RIGHT].astype(int)
    is_closed = left == seam
    return start[is_closed], chosen[is_closed]
