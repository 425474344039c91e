"""The quarks' determinants and their derivatives, for one member of a subset.

`rows` is always the part of `scratch` that begins with the rows of one species.
"""

from qcd1.numeric.sampling.general.arithmetic import multiply, power
from qcd1.numeric.sampling.general.layout import (
    ALL_BUT_ONE,
    BEFORE,
    CONDENSATE,
    DENSITY,
    DET,
    DET_BY_MASS,
    DET_BY_MU,
    EIGENVALUES,
    FIRST_SPECIES,
    PRODUCT,
    SPECIES_ROWS,
    SU3_COUPLINGS,
    TRACE,
    TRACE_SQUARED,
    Setup,
)
from qcd1.numeric.sampling.jit import inlined, wide
from qcd1.numeric.sampling.lanes import LANES, get, put, times
from qcd1.presenting.arrays import Array

_NEXT_BEFORE, _NEXT_DET = SPECIES_ROWS + BEFORE, SPECIES_ROWS + DET
"""Rows of the next species."""


@inlined
def _linear(a: complex, p: complex, q: complex, x: complex) -> complex:
    """Return a + p Re x + q Im x."""
    return a + times(x.real, p) + times(x.imag, q)


@inlined
def _store(rows: Array, i: int, det: complex, by_mu: complex, by_mass: complex) -> None:
    """Keep a determinant, and pass its product with the factors before it to the next species."""
    put(rows, DET, i, det)
    put(rows, DET_BY_MU, i, by_mu)
    put(rows, DET_BY_MASS, i, by_mass)
    put(rows, _NEXT_BEFORE, i, get(rows, BEFORE, i) * det)


@inlined
def _determinant(scratch: Array, rows: Array, nc: int, couplings: Array) -> None:
    """Write a species' determinant and its derivatives. `Setup` describes the couplings."""
    a, p, q, r, s = couplings[0], couplings[1], couplings[2], couplings[3], couplings[4]
    if len(couplings) == SU3_COUPLINGS:  # the derivatives are polynomials in t = tr P
        # By μ: the coefficients of 1, Re t, Im t, Re t² and Im t².
        m0, m1, m2, m3, m4 = couplings[5], couplings[6], couplings[7], couplings[8], couplings[9]
        # By the mass: those of 1, Re t, Im t and |t|².
        k0, k1, k2, k3 = couplings[10], couplings[11], couplings[12], couplings[13]
        for i in range(wide(LANES)):
            t = get(scratch, TRACE, i)
            first = _linear(a, p, q, get(scratch, EIGENVALUES, i))
            first_two = first * _linear(a, p, q, get(scratch, EIGENVALUES + 2, i))
            by_mu = _linear(_linear(m0, m1, m2, t), m3, m4, get(scratch, TRACE_SQUARED, i))
            by_mass = _linear(k0, k1, k2, t) + times(t.real**2 + t.imag**2, k3)
            det = first_two * _linear(a, p, q, get(scratch, EIGENVALUES + 4, i))
            _store(rows, i, det, by_mu, by_mass)
        return

    # Other groups take one eigenvalue at a time, with the product rule.
    for i in range(wide(LANES)):
        eigenvalue = get(scratch, EIGENVALUES, i)
        _store(rows, i, _linear(a, p, q, eigenvalue), _linear(0j, r, s, eigenvalue), 1 + 0j)
    for k in range(1, nc):
        x = scratch[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            factor = _linear(a, p, q, get(x, 0, i))
            det = get(rows, DET, i)
            by_mu = get(rows, DET_BY_MU, i) * factor + det * _linear(0j, r, s, get(x, 0, i))
            _store(rows, i, det * factor, by_mu, get(rows, DET_BY_MASS, i) * factor + det)


@inlined
def _add_derivatives(rows: Array, i: int, keep: float, others: complex) -> None:
    """Add a determinant's derivatives, times all `others` of the weight's factors, to the sums."""
    density = times(keep, get(rows, DENSITY, i)) + others * get(rows, DET_BY_MU, i)
    put(rows, DENSITY, i, density)
    condensate = times(keep, get(rows, CONDENSATE, i)) + others * get(rows, DET_BY_MASS, i)
    put(rows, CONDENSATE, i, condensate)


@inlined
def multiply_by_quarks(scratch: Array, setup: Setup, member: int, keep: float) -> None:
    """Multiply a member's weight by its determinants, and add their derivatives to the sums.

    A derivative takes the product of all other factors, those before it and those after it, so
    nothing is divided by a determinant. With keep = 0, the sums start afresh.
    """
    # On the way out, each species gets the product of the factors before it. The last has none
    # after it, so its derivatives are added at once.
    last = len(setup.counts) - 1
    for species in range(last + 1):
        rows = scratch[(FIRST_SPECIES + SPECIES_ROWS * species) * LANES :]
        count = setup.counts[species]
        _determinant(scratch, rows, setup.nc, setup.couplings[member, species])
        if count > 1:
            power(scratch[PRODUCT * LANES :], rows[DET * LANES :], count - 1)
        if count > 1 and species == last:
            for i in range(wide(LANES)):
                all_but_one = get(rows, BEFORE, i) * get(scratch, PRODUCT, i)
                _add_derivatives(rows, i, keep, all_but_one)
                put(rows, _NEXT_BEFORE, i, all_but_one * get(rows, DET, i))
        elif count > 1:
            for i in range(wide(LANES)):
                all_but_one = get(rows, BEFORE, i) * get(scratch, PRODUCT, i)
                put(rows, ALL_BUT_ONE, i, all_but_one)
                put(rows, _NEXT_BEFORE, i, all_but_one * get(rows, DET, i))
        elif species == last:
            for i in range(wide(LANES)):
                _add_derivatives(rows, i, keep, get(rows, BEFORE, i))
        if count > 1 and species:  # the earlier species will need det^count
            multiply(rows[DET * LANES :], scratch[PRODUCT * LANES :])
    if not setup.has_derivatives:
        return

    # On the way back, the rows DET become the product of a species' factors and of all later ones.
    for species in range(last - 1, -1, -1):
        rows = scratch[(FIRST_SPECIES + SPECIES_ROWS * species) * LANES :]
        before = rows[(ALL_BUT_ONE if setup.counts[species] > 1 else BEFORE) * LANES :]
        for i in range(wide(LANES)):
            after = get(rows, _NEXT_DET, i)
            _add_derivatives(rows, i, keep, get(before, 0, i) * after)
            put(rows, DET, i, get(rows, DET, i) * after)
