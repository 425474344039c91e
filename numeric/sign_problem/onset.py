"""The real number of flavours at which a Z₃ weight first turns negative.

A non-integer power takes the principal branch of the whole determinant,
det^N_f D = |det D|^N_f e^{iN_f θ} with −π < θ ≤ π.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qcd1.model import Model, limits
from qcd1.model.exact import Number
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sign_problem.minimise import descend, grid_starts, grid_steps
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import Table, Tabular, json_header

_NF_STEP, _HIGHEST_NF = 0.125, 40.0
"""A first negative weight is bracketed in these steps of N_f, and then bisected."""
_BISECTIONS = 44
_MU_RANGE = 4.0
"""Further from μ_c than this, the determinant tends to a constant, and its phase to zero."""
_STARTS = 6


@dataclass(frozen=True, repr=False)
class Threshold(Tabular):
    """The first negative weight, as `threshold` returns it.

    Attributes
    ----------
    parameters : dict
        The mass and N_t.
    nf : float
        The real number of flavours at which it appears.
    mu_over_t : float
        Its chemical potential, which is not negative.
    angles : tuple of float
        Its eigenvalue angles.
    """

    parameters: dict[str, Any]
    nf: float
    mu_over_t: float
    angles: tuple[float, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 signs --threshold --json`."""
        return {**json_header("threshold"), **vars(self)}

    def _table(self) -> Table:
        rows = [
            ("nf", f"{self.nf:.6f}"),
            ("mu/T", f"{self.mu_over_t:.4f}"),
            ("angles/pi", angles_text(self.angles)),
        ]
        title = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        note = "A non-integer power takes the principal branch of det D."
        return Table(f"{title}; the first negative Z3 weight", ("", "result"), "<>", rows, [note])


def angles_text(angles: Iterable[float]) -> str:
    """Return angles in units of π, for a table."""
    rounded = [round(angle / math.pi, 4) + 0.0 for angle in angles]  # adding 0 turns −0 into 0
    return ", ".join(f"{half_turns:.4f}" for half_turns in rounded)


def z3_determinants(muc: float, mu: Array, x: Array) -> Array:
    """Return det D at the three rotations of the eigenvalues x, along the first axis."""
    z = np.exp(mu)
    determinants = []
    for omega in subset_weight.CENTRE:
        rotated = omega * x
        factors = 2 * math.cosh(muc) + z * rotated + rotated.conj() / z
        determinants.append(factors.prod(axis=0))
    return np.stack(determinants)


def threshold(
    *,
    am: Number | None = None,
    muc_over_t: Number | None = None,
    kappa: Number | None = None,
    nt: Number = 2,
) -> Threshold:
    """Find the smallest real N_f ≥ 1 at which a Z₃ weight is negative, at any P and μ.

    Parameters
    ----------
    am : number, optional
        The mass in lattice units; by default 0.
    muc_over_t : number, optional
        The mass, given as μ_c/T.
    kappa : number, optional
        The mass, given as e^{−μ_c/T}.
    nt : int
        The number of time slices.

    Returns
    -------
    Threshold
        That N_f, and where the weight turns negative.

    Examples
    --------
    >>> from qcd1 import numeric
    >>> round(numeric.threshold().nf, 2)  # section 4.2 of the paper
    5.11
    """
    model = Model(1, am=am, muc_over_t=muc_over_t, kappa=kappa, nt=nt)
    model.require_within(1, limits.EXPONENT_SIMULATION, "the analysis of signs")
    muc = model.muc_float

    def first_zero(h: Array, phi: Array, mu: Array) -> Array:
        return _first_zero(z3_determinants(muc, mu, subset_weight.eigenvalues(h, phi)))

    axes = [
        np.linspace(0, math.pi / 6, 13),
        np.linspace(0, math.pi, 49),
        np.linspace(max(0.0, muc - _MU_RANGE), muc + _MU_RANGE, 65),
    ]
    on_grid = first_zero(*np.meshgrid(*axes, indexing="ij"))
    starts = grid_starts(axes, on_grid)[:, :_STARTS]
    nf, (h, phi, mu) = descend(first_zero, starts, grid_steps(axes))

    # Of the subset's three members, the one with an angle nearest to 0 is reported.
    eigenvalues = subset_weight.eigenvalues(h, phi)
    members = [np.angle(omega * eigenvalues) for omega in subset_weight.CENTRE]
    reported = min(members, key=lambda angles: abs(angles).min())
    parameters = {
        name: value for name, value in model.as_dict().items() if name not in ("nf", "mu_over_t")
    }
    return Threshold(parameters, nf, abs(float(mu)), tuple(sorted(reported.tolist(), key=abs)))


def _first_zero(dets: Array) -> Array:
    """Return the first N_f ≥ 1 at which Σ Re det^N_f is negative, or `_HIGHEST_NF`."""
    logarithms = np.log(abs(dets) / abs(dets).max(axis=0) + 1e-300)
    phases = np.angle(dets)

    def negative(nf: Array | float) -> Array:
        return np.asarray((np.exp(nf * logarithms) * np.cos(nf * phases)).sum(axis=0) < 0)

    high = np.full(dets.shape[1:], _HIGHEST_NF)
    for nf in np.arange(1, _HIGHEST_NF, _NF_STEP):
        high = np.where(negative(nf), np.minimum(high, nf), high)
        if nf > high.min() + 2:  # the rest cannot compete
            break
    low = high - _NF_STEP
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_negative = negative(middle)
        low = np.where(is_negative, low, middle)
        high = np.where(is_negative, middle, high)
    return high
