"""Proofs that a subset's weight is positive for all P, all real μ and all masses."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from qcd1.model import Model, limits
from qcd1.model.exact import Number, number_text, whole_number
from qcd1.model.options import Either, Option, together
from qcd1.presenting.display import Table, Tabular, counted, json_header
from qcd1.symbolic.positivity import boxes
from qcd1.symbolic.positivity.weight_polynomial import (
    Point,
    WeightPolynomial,
    orbits,
    turns_of,
    weight_polynomial,
)

Angles: TypeAlias = tuple[float, float, float]

_MOST_TERMS = 4 * 10**6
_MOST_WORK = 3 * 10**7
"""Boxes times the Bernstein coefficients of each."""
_SEARCH = Either("Without --prove, signs", "numeric.signs")
_LEAST_BOXES = 32
_MOST_BOXES = 5000
_GRIDS_WITH_ZEROS = (2, 3)


@dataclass(frozen=True)
class Witness:
    """A model and eigenvalue angles at which a weight is negative.

    They are rounded from the exact `point` (a, b, c, u), at which that is proved.
    """

    model: Model
    angles: Angles
    point: tuple[Fraction, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the witness for JSON."""
        exact = dict(zip(Point._fields, map(number_text, self.point), strict=True))
        return {"parameters": self.model.as_dict(), "angles": list(self.angles), "point": exact}


@dataclass(frozen=True, repr=False)
class Proof(Tabular):
    """The outcome of a proof of positivity. `bool(proof)` is true only if it succeeded.

    Attributes
    ----------
    nf, grid, below_onset
        What was to be proved. `grid` is 1 for Z₃ subsets.
    proved : bool or None
        False if there is a witness, and None if the question is undecided.
    boxes : int
        The number of parts of parameter space that were examined.
    witness
        A point at which the weight is negative, or None.
    reason : str
        Why the question is undecided.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> bool(symbolic.prove_positivity(2))
    True
    """

    nf: int
    grid: int
    below_onset: bool
    proved: bool | None
    boxes: int
    witness: Witness | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.proved is True

    @property
    def has_zeros(self) -> bool:
        """Whether the weight is zero at some P, where every member's Haar factor vanishes."""
        return self.grid in _GRIDS_WITH_ZEROS

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 signs --prove --json`."""
        subset = {"subset": "grid", "grid": self.grid} if self.grid > 1 else {"subset": "z3"}
        return {
            **json_header("proof"),
            "parameters": {"nf": self.nf},
            **subset,
            "below_onset": self.below_onset,
            "proved": self.proved,
            "has_zeros": self.has_zeros,
            "boxes": self.boxes,
            "witness": self.witness.as_dict() if self.witness else None,
            "reason": self.reason or None,
        }

    def _table(self) -> Table:
        subset = f"grid subsets with L = {self.grid}" if self.grid > 1 else "Z3 subsets"
        scope = "|mu| <= mu_c" if self.below_onset else "real mu"
        title = f"nf = {self.nf}; {subset}; all P, all masses, all {scope}"
        return Table(title, header=(), align="", rows=[], notes=self._verdict())

    def _verdict(self) -> list[str]:
        if self.witness:
            parameters = self.witness.model.as_dict()
            options = [
                Option(name, parameters.get(name, "0")) for name in ("muc_over_t", "mu_over_t")
            ]
            over_pi = [_unsigned_zero(angle / math.pi) for angle in self.witness.angles]
            return [
                "Refuted: the weight is negative at",
                f"  {together(*options)}",
                "  eigenvalue angles/pi = " + ", ".join(f"{angle:.6g}" for angle in over_pi),
            ]
        if not self.proved:
            return [f"Undecided: {self.reason}."]
        notes = [f"Proved: every weight is positive ({counted(self.boxes, 'box')})."]
        if self.has_zeros:
            notes.append("The exception is a zero where J vanishes for every member.")
        return notes


def prove_positivity(nf: Number, grid: Number = 1, *, below_onset: bool = False) -> Proof:
    """Prove in exact integers that a subset's weight is positive, or find where it is not.

    Parameters
    ----------
    nf : int
        The number of flavours.
    grid : int
        The side L of a grid subset; 1 stands for Z₃ subsets.
    below_onset : bool
        Cover only the chemical potentials up to μ_c.

    Returns
    -------
    Proof
        The outcome, for all P, all masses and all real μ.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.prove_positivity(3).proved, symbolic.prove_positivity(6).proved
    (True, False)
    """
    nf = whole_number(nf, "nf", 1, limits.NF_SIMULATION, "a proof")
    side = whole_number(grid, "grid", 1, limits.GRID)
    terms = len(orbits(nf, side)) * (3 * nf + 1) ** 2  # each mode has so many powers of a and b
    if terms > _MOST_TERMS:
        reason = (
            f"its polynomial has over {_MOST_TERMS:,} terms; a larger grid has fewer. "
            f"{_SEARCH} searches for negative weights"
        )
        return Proof(nf, side, below_onset, proved=None, boxes=0, reason=reason)

    # The weight is one polynomial below the onset, and another above it.
    polynomials = {True: weight_polynomial(nf, side, below=True)}
    if not below_onset:
        polynomials[False] = weight_polynomial(nf, side, below=False)

    # A coarse search comes first: it is quick, and its witnesses are simple numbers.
    for below, polynomial in polynomials.items():
        if point := boxes.negative_point(polynomial):
            witness = _witness(nf, side, below, point)
            return Proof(nf, side, below_onset, proved=False, boxes=0, witness=witness)

    haar_factors = weight_polynomial(0, side, below=True)  # without quarks, only J is left

    def haar_vanishes(c: Fraction, u: Fraction) -> bool:
        return haar_factors(Fraction(0), Fraction(0), c, u) == 0

    examined = 0
    for below, polynomial in polynomials.items():
        outcome = boxes.decide(polynomial, haar_vanishes, _affordable_boxes(polynomial))
        examined += outcome.boxes
        if outcome.witness:
            witness = _witness(nf, side, below, outcome.witness)
            return Proof(nf, side, below_onset, proved=False, boxes=examined, witness=witness)
        if not outcome.is_positive:
            reason = _out_of_boxes(outcome.boxes, side, below)
            return Proof(nf, side, below_onset, proved=None, boxes=examined, reason=reason)
    return Proof(nf, side, below_onset, proved=True, boxes=examined)


def _affordable_boxes(polynomial: WeightPolynomial) -> int:
    within_work = _MOST_WORK // math.prod(polynomial.shape)
    return min(_MOST_BOXES, max(_LEAST_BOXES, within_work))


def _out_of_boxes(examined: int, side: int, below: bool) -> str:
    region = "below" if below else "above"
    reason = (
        f"no negative weight was found, but {counted(examined, 'box')} did not "
        f"suffice {region} the onset, and more would take long"
    )
    if side in _GRIDS_WITH_ZEROS:
        reason += f"; this grid's weight has exact zeros, so try {Option('grid', 4)}"
    return reason


def _witness(nf: int, side: int, below: bool, point: Point) -> Witness:
    """Translate a point of the polynomial back into a model and the eigenvalues of P."""
    model = _model_at(nf, point, below)
    angles = _angles_at(point, side)
    if side == 1:  # all members of a Z₃ subset have one weight, so any of them may be shown
        angles = _plainest_member(angles)
    return Witness(model, angles, tuple(point))  # a plain tuple, as in released pickles


def _model_at(nf: int, point: Point, below: bool) -> Model:
    """Solve a = e^{−(μ + μ_c)/T} and b = e^{−|μ − μ_c|/T} for μ and μ_c.

    So −log(ab) is twice the larger of μ/T and μ_c/T, and log(b/a) is twice the smaller. The
    weight is symmetric in a and b, so a point with b < a stands for its mirror image.
    """
    larger = _unsigned_zero(-math.log(point.a * point.b) / 2)
    smaller = abs(math.log(point.b / point.a)) / 2
    if below:
        return Model(nf, muc_over_t=larger, mu_over_t=smaller)
    return Model(nf, muc_over_t=smaller, mu_over_t=larger)


def _angles_at(point: Point, side: int) -> Angles:
    """Solve c = cos φ and u = cos(turns × h) for the angles θ = (2h, −h + φ, −h − φ)/L."""
    h_over_side = math.acos(point.u) / turns_of(side) / side
    phi_over_side = math.acos(point.c) / side
    return 2 * h_over_side, phi_over_side - h_over_side, -phi_over_side - h_over_side


def _plainest_member(angles: Angles) -> Angles:
    """Return the member of a Z₃ subset with an eigenvalue nearest 1, which comes first."""
    members = []
    for k in range(3):
        rotation = 2 * math.pi / 3 * k  # by an element of the centre
        rotated = [math.remainder(angle - rotation, 2 * math.pi) for angle in angles]
        members.append(sorted(rotated, key=abs))
    smallest, middle, largest = min(members, key=lambda member: abs(member[0]))
    # An eigenvalue 1 should show the angle 0, and not the rounding error of the rotation.
    return _unsigned_zero(round(smallest, 14)), middle, largest


def _unsigned_zero(x: float) -> float:
    """Return x, but 0.0 for −0.0, which would be printed with its sign."""
    return x + 0.0
