"""The members of a subset, as coefficients for the general kernel."""

from typing import Any

import numpy as np

from qcd1.presenting.arrays import Array


class _Members:
    """A subset's members, which turn y into ω y, or ω ȳ. Coefficients take that over.

    Each conjugate is the mirror image of the member before it, and so has the inverse ω.
    """

    def __init__(self, mp: Any, rotations: int, mirrors: bool) -> None:
        self.roots = np.array([complex(root) for root in mp.unitroots(rotations)])
        self.sides = np.tile([1, -1] if mirrors else [1], rotations)
        self.steps = self.sides * np.repeat(np.arange(rotations), 1 + mirrors)

    def form(self, a: complex, b: complex, c: complex, charge: int = 1) -> list[Array]:
        """Return a + b y + c ȳ as the coefficients of 1, Re y and Im y, by member."""
        turns = self.roots[charge * abs(self.steps) % len(self.roots)]
        turns = np.where(self.sides > 0, turns, turns.conj())
        up, down = b * turns, c * turns.conj()
        return [np.full(len(up), complex(a)), up + down, 1j * self.sides * (up - down)]

    def quark(self, a: complex, b: complex, c: complex, is_su3: bool) -> Array:
        """Return a species' couplings. Those of SU(3) are derivatives of eqs. (A.7) to (A.10)."""
        columns = [*self.form(a, b, c), *self.form(0, b, -c)[1:]]
        if is_su3:
            linear = a * a - 2 * b * c
            up, down = linear * b - 2 * a * c * c, 2 * a * b * b - linear * c
            columns += self.form(3 * (b**3 - c**3), up, down)
            columns += self.form(0, -b * c * c, b * b * c, 2)[1:]
            columns += self.form(3 * (a * a - b * c), 2 * a * b + c * c, 2 * a * c + b * b)
            columns += self.form(b * c, 0, 0)[:1]
        return np.column_stack(columns)
