"""The members of a subset, as coefficients for the general kernel."""

from typing import NamedTuple

import numpy as np
from mpmath import MPContext

from qcd1.presenting.arrays import Array


class LinearForm(NamedTuple):
    """constant + of_real Re y + of_imag Im y, with an entry for each member."""

    constant: Array
    of_real: Array
    of_imag: Array


class Members:
    """A subset's members, which turn an eigenvalue y into ω y, or into its conjugate.

    The kernel never moves the eigenvalues; each member has coefficients that take the move over.
    With `mirrors`, each rotation is followed by its conjugate, which has the side −1.
    """

    def __init__(self, mp: MPContext, rotations: int, mirrors: bool) -> None:
        self._roots = np.array([complex(root) for root in mp.unitroots(rotations)])
        sides = [1, -1] if mirrors else [1]
        self._sides = np.tile(sides, rotations)
        self._rotations = np.repeat(np.arange(rotations), len(sides))

    def __len__(self) -> int:
        return len(self._sides)

    def turns(self, charges: list[int]) -> Array:
        """Return the phase that each member gives to a monomial, as [member, charge]."""
        steps = np.outer(self._sides * self._rotations, np.array(charges, np.int64))
        return np.asarray(self._roots[steps % len(self._roots)])

    def form(self, a: complex, b: complex, c: complex, charge: int = 1) -> LinearForm:
        """Return a + b y + c ȳ at each member, for a y that a rotation multiplies by ω^charge."""
        turns = self._roots[charge * self._rotations % len(self._roots)]
        turns = np.where(self._sides > 0, turns, turns.conj())
        up = b * turns
        down = c * turns.conj()
        return LinearForm(np.full(len(self), complex(a)), up + down, 1j * self._sides * (up - down))

    def quark_couplings(self, a: complex, b: complex, c: complex, is_su3: bool) -> Array:
        """Return the `Setup.couplings` of the factor a + b x + c/x, by member."""
        factor = self.form(a, b, c)
        factor_by_mu = self.form(0, b, -c)
        columns = [*factor, factor_by_mu.of_real, factor_by_mu.of_imag]
        if is_su3:  # the derivatives of eqs. (A.7) to (A.10), as polynomials in t = tr P
            linear = a * a - 2 * b * c
            of_t = linear * b - 2 * a * c * c
            of_tbar = 2 * a * b * b - linear * c
            by_mu = self.form(3 * (b**3 - c**3), of_t, of_tbar)
            by_mu_in_square = self.form(0, -b * c * c, b * b * c, charge=2)
            by_mass = self.form(3 * (a * a - b * c), 2 * a * b + c * c, 2 * a * c + b * b)
            by_mass_in_modulus = np.full(len(self), b * c)
            columns += [*by_mu, by_mu_in_square.of_real, by_mu_in_square.of_imag]
            columns += [*by_mass, by_mass_in_modulus]
        return np.column_stack(columns)
