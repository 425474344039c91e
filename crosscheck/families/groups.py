"""Whether a user's links are in the gauge group, or in its complex extension."""

from qcd1.model import InputError
from qcd1.presenting.arrays import Array

_OFF_THE_GROUP = 1e-2
"""How far a typical determinant may lie from 1, by rounding and by printed digits."""


def require_unit_determinants(determinants: Array, nc: int) -> None:
    """Raise `InputError` unless most determinants are 1, as in SU(N) and SL(N, ℂ)."""
    if (abs(determinants - 1) > _OFF_THE_GROUP).mean() > 0.5:
        raise InputError(
            f"the configurations are not in SU({nc}), since their determinant is not 1"
        )
