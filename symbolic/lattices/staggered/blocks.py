"""The transfer matrix of one sector, split into blocks by translations and reflections.

Let ρ be an irreducible representation of these symmetries. A vector with ψ(gs) = ±ρ(g) ψ(s) is
fixed by its values on one state s of each orbit, and T maps it to another such vector. That map is
the block of ρ, and tr Tⁿ is the sum of the blocks' traces, each times its multiplicity.
"""

import math
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qcd1.presenting.arrays import Array
from qcd1.symbolic.lattices.staggered.rows import RowTable, Strip, row_table

_WHOLE_ROTATIONS = (6, 4, 3, 2, 1)
"""The orders of the rotations that matrices of whole numbers can represent in two dimensions."""


class Monomial(NamedTuple):
    """(2am)^`monomers` y^`hops`."""

    monomers: int
    hops: int


class Block(NamedTuple):
    """A square matrix. Each of its terms adds numerator/denominator × a monomial at one place."""

    size: int
    multiplicity: int
    monomials: list[Monomial]
    denominator: int
    places: Array
    kinds: Array
    """Each term's place among the `monomials`."""
    numerators: Array


class _Symmetry(NamedTuple):
    """x → ±x + `turns` × the shortest translation, with the minus if it `reflects`."""

    turns: int
    reflects: bool


class _Representation(NamedTuple):
    """The matrices of the shortest translation and of the reflection."""

    turn: Array
    reflection: Array
    multiplicity: int

    def __call__(self, symmetry: _Symmetry) -> Array:
        matrix: Array = np.linalg.matrix_power(self.turn, symmetry.turns)
        if symmetry.reflects:
            matrix = matrix @ self.reflection
        return matrix


class _Group(NamedTuple):
    """The `order` translations that a sector uses, with or without the reflection."""

    order: int
    has_reflection: bool

    @classmethod
    def of(cls, strip: Strip, current: int) -> "_Group":
        translations = strip.width
        if strip.has_signs and current % 2:
            # A shift by one site changes the sign of T. Across the time, even a whole turn does.
            translations = 1 if strip.is_across_time else strip.width // 2
        order = next(order for order in _WHOLE_ROTATIONS if translations % order == 0)
        return cls(order, has_reflection=not strip.is_across_time)  # which would reverse μ

    def symmetries(self) -> list[_Symmetry]:
        mirrors = [False, True] if self.has_reflection else [False]
        return [_Symmetry(turns, mirror) for turns in range(self.order) for mirror in mirrors]

    def representations(self) -> list[_Representation]:
        """Return those that are irreducible over the real numbers, by their momentum."""
        parities = [1, -1] if self.has_reflection else [1]
        representations = []
        for momentum in range(self.order // 2 + 1):
            trace = round(2 * math.cos(2 * math.pi * momentum / self.order))
            if abs(trace) == 2:
                turn = np.array([[trace // 2]])
                representations += [_Representation(turn, np.array([[p]]), 1) for p in parities]
            else:  # a momentum and its opposite
                turn = np.array([[0, -1], [1, trace]])
                swap = np.array([[0, 1], [1, 0]])
                representations.append(_Representation(turn, swap, len(parities)))
        return representations


class _Images(NamedTuple):
    """The `states` that a symmetry makes of some others, and the `signs` that they gain."""

    states: Array
    signs: Array


def _images(strip: Strip, group: _Group, symmetry: _Symmetry, states: Array) -> _Images:
    links = strip.links_of(states)
    direction = -1 if symmetry.reflects else 1
    unwrapped = direction * np.arange(strip.width) + symmetry.turns * (strip.width // group.order)
    positions = unwrapped % strip.width
    moved = np.empty_like(links)
    moved[:, positions] = links

    signs = np.ones(len(states), dtype=int)
    if strip.has_signs:
        is_fermion = strip.currents[links] != 0
        for x, y in combinations(range(strip.width), 2):
            if positions[x] > positions[y]:  # two fermions change their order
                signs[is_fermion[:, x] & is_fermion[:, y]] *= -1
        if symmetry.reflects:  # hops to the left and to the right have opposite signs
            signs *= strip.staggered_signs(links)
        if strip.is_across_time:  # the boundary is antiperiodic
            signs *= (-1) ** is_fermion[:, unwrapped >= strip.width].sum(axis=1)
    return _Images(np.ravel_multi_index(tuple(moved.T), strip.shape), signs)


@lru_cache(maxsize=32)
def blocks(strip: Strip, current: int) -> list[Block]:
    """Return the blocks of the sector with some baryon current. They are free of mass and μ."""
    state_count = math.prod(strip.shape)
    currents = strip.currents[strip.links_of(np.arange(state_count))].sum(axis=1)
    states = np.flatnonzero(currents == current)

    group = _Group.of(strip, current)
    symmetries = group.symmetries()
    all_images = [_images(strip, group, symmetry, states).states for symmetry in symmetries]
    leaders, orbits, orbit_sizes = np.unique(
        np.min(all_images, axis=0), return_inverse=True, return_counts=True
    )
    orbit_of = np.zeros(state_count, dtype=int)
    orbit_of[states] = orbits

    table = row_table(strip, current, leaders)
    # The extension below reaches a state (group's size)/(orbit's size) times, so divide by that.
    table = table._replace(
        numerators=table.numerators * orbit_sizes[orbit_of[table.above]],
        denominator=table.denominator * len(symmetries),
    )
    result = []
    for representation in group.representations():
        dimension = len(representation.turn)
        extension = np.zeros((state_count, dimension, dimension), dtype=int)
        for symmetry in symmetries:
            images = _images(strip, group, symmetry, leaders)
            extension[images.states] += images.signs[:, None, None] * representation(symmetry)
        block = _block(table, orbit_of, len(leaders), extension, representation.multiplicity)
        if len(block.places):
            result.append(block)
    return result


def _block(
    table: RowTable, orbit_of: Array, orbit_count: int, extension: Array, multiplicity: int
) -> Block:
    """Return T on the vectors with ψ(state) = extension[state] ψ(the leader of its orbit)."""
    most_hops = int(abs(table.hops).max())
    monomial_grid = (int(table.monomers.max()) + 1, 2 * most_hops + 1)
    kinds = np.ravel_multi_index((table.monomers, table.hops + most_hops), monomial_grid)
    dimension = extension.shape[1]
    size = orbit_count * dimension
    term_grid = (size * size, math.prod(monomial_grid))

    all_labels = []
    all_numerators = []
    for i, j in np.ndindex(dimension, dimension):
        rows = table.start * dimension + i
        columns = orbit_of[table.above] * dimension + j
        all_labels.append(np.ravel_multi_index((rows * size + columns, kinds), term_grid))
        all_numerators.append(table.numerators * extension[table.above, i, j])

    # Add up the terms that share their place and their monomial.
    labels, among_labels = np.unique(np.concatenate(all_labels), return_inverse=True)
    numerators = np.zeros(len(labels), dtype=int)
    np.add.at(numerators, among_labels, np.concatenate(all_numerators))
    places, kinds = np.unravel_index(labels[numerators != 0], term_grid)
    used_kinds, kinds = np.unique(kinds, return_inverse=True)
    monomials = []
    for monomers, hops in zip(*np.unravel_index(used_kinds, monomial_grid), strict=True):
        monomials.append(Monomial(int(monomers), int(hops) - most_hops))
    return Block(
        size, multiplicity, monomials, table.denominator, places, kinds, numerators[numerators != 0]
    )
