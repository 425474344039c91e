"""The quarks' determinants in the general kernel."""

from qcd1.numeric.sampling.general.arithmetic import _raise, multiply
from qcd1.numeric.sampling.general.layout import (
    _BEFORE,
    _BY_MASS,
    _BY_MU,
    _DET,
    _FEWER,
    CONDENSATE,
    DENSITY,
    EIGENVALUES,
    FIRST_FREE,
    SCRATCH,
    SPECIES_ROWS,
    SQUARE,
    TRACE,
    Setup,
)
from qcd1.numeric.sampling.jit import inlined, wide
from qcd1.numeric.sampling.lanes import (
    LANES,
    get,
    put,
    times,
)
from qcd1.presenting.arrays import Array


@inlined
def _linear(a: complex, p: complex, q: complex, x: complex) -> complex:
    return a + times(x.real, p) + times(x.imag, q)


@inlined
def _store(own: Array, i: int, det: complex, by_mu: complex, by_mass: complex) -> None:
    """Keep a determinant, and pass its product with the factors before it to the next species."""
    put(own, _DET, i, det)
    put(own, _BY_MU, i, by_mu)
    put(own, _BY_MASS, i, by_mass)
    put(own, SPECIES_ROWS, i, get(own, _BEFORE, i) * det)


@inlined
def _determinant(room: Array, own: Array, nc: int, c: Array) -> None:
    """Write a species' determinant, and by the product rule its derivatives."""
    a, p, q, r, s = c[0], c[1], c[2], c[3], c[4]
    if len(c) > 5:
        m0, m1, m2, m3, m4, k0, k1, k2, k3 = (
            c[5],
            c[6],
            c[7],
            c[8],
            c[9],
            c[10],
            c[11],
            c[12],
            c[13],
        )
        for i in range(wide(LANES)):
            t = get(room, TRACE, i)
            det = _linear(a, p, q, get(room, EIGENVALUES, i)) * _linear(
                a, p, q, get(room, EIGENVALUES + 2, i)
            )
            by_mu = _linear(_linear(m0, m1, m2, t), m3, m4, get(room, SQUARE, i))
            by_mass = _linear(k0, k1, k2, t) + times(t.real**2 + t.imag**2, k3)
            _store(own, i, det * _linear(a, p, q, get(room, EIGENVALUES + 4, i)), by_mu, by_mass)
        return
    for i in range(wide(LANES)):
        first = get(room, EIGENVALUES, i)
        _store(own, i, _linear(a, p, q, first), _linear(0j, r, s, first), 1 + 0j)
    for k in range(1, nc):
        x = room[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            g, det = _linear(a, p, q, get(x, 0, i)), get(own, _DET, i)
            by_mu = get(own, _BY_MU, i) * g + det * _linear(0j, r, s, get(x, 0, i))
            _store(own, i, det * g, by_mu, get(own, _BY_MASS, i) * g + det)


@inlined
def _add_derivatives(own: Array, i: int, keep: float, others: complex) -> None:
    put(own, DENSITY, i, times(keep, get(own, DENSITY, i)) + others * get(own, _BY_MU, i))
    put(own, CONDENSATE, i, times(keep, get(own, CONDENSATE, i)) + others * get(own, _BY_MASS, i))


@inlined
def _quarks(room: Array, setup: Setup, member: int, keep: float) -> None:
    """Multiply a member's weight by its determinants, and add their derivatives to the sums.

    A derivative takes the product of all other factors, those before it and those after it, so
    nothing is divided by a determinant. On the way back, a species' determinant gives way to the
    product of its own factors and of those after it.
    """
    last = len(setup.counts) - 1
    for species in range(last + 1):
        own, count = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :], setup.counts[species]
        _determinant(room, own, setup.nc, setup.couplings[member, species])
        if count > 1:
            _raise(room, own[_DET * LANES :], count - 1)
        if count > 1 and species == last:
            for i in range(wide(LANES)):
                fewer = get(own, _BEFORE, i) * get(room, SCRATCH, i)
                _add_derivatives(own, i, keep, fewer)
                put(own, SPECIES_ROWS, i, fewer * get(own, _DET, i))
        elif count > 1:
            for i in range(wide(LANES)):
                fewer = get(own, _BEFORE, i) * get(room, SCRATCH, i)
                put(own, _FEWER, i, fewer)
                put(own, SPECIES_ROWS, i, fewer * get(own, _DET, i))
        elif species == last:
            for i in range(wide(LANES)):
                _add_derivatives(own, i, keep, get(own, _BEFORE, i))
        if count > 1 and species:
            multiply(own[_DET * LANES :], room[SCRATCH * LANES :])
    for species in range(last - 1 if setup.has_derivatives else -1, -1, -1):
        own = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :]
        before = own[(_FEWER if setup.counts[species] > 1 else _BEFORE) * LANES :]
        for i in range(wide(LANES)):
            after = get(own, SPECIES_ROWS + _DET, i)
            _add_derivatives(own, i, keep, get(before, 0, i) * after)
            put(own, _DET, i, get(own, _DET, i) * after)
