"""Proofs that a subset's weight is positive for all P, all real μ and all masses."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qcd1.model import Model, limits
from qcd1.model.exact import Number, number_text, whole_number
from qcd1.model.options import Either, Option, together
from qcd1.presenting.display import Table, Tabular, counted, json_header
from qcd1.symbolic.positivity import boxes
from qcd1.symbolic.positivity.weight_polynomial import WeightPolynomial, orbits, weight_polynomial

_MOST_TERMS = 4 * 10**6
_MOST_WORK = 3 * 10**7
"""Boxes times the Bernstein coefficients of each."""
_SEARCH = Either("Without --prove, signs", "numeric.signs")
_LEAST_BOXES, _MOST_BOXES = 32, 5000


@dataclass(frozen=True)
class Witness:
    """A model and eigenvalue angles at which a weight is negative.

    They are rounded from the exact `point` (a, b, c, u), at which that is proved.
    """

    model: Model
    angles: tuple[float, float, float]
    point: tuple[Fraction, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the witness for JSON."""
        exact = dict(zip("abcu", map(number_text, self.point), strict=True))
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
        return self.grid in (2, 3)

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
        if self.witness:
            own = self.witness.model.as_dict()
            point = [Option(name, own.get(name, "0")) for name in ("muc_over_t", "mu_over_t")]
            angles = ", ".join(f"{angle / math.pi + 0.0:.6g}" for angle in self.witness.angles)
            notes = [
                "Refuted: the weight is negative at",
                f"  {together(*point)}",
                f"  eigenvalue angles/pi = {angles}",
            ]
        elif self.proved:
            notes = [f"Proved: every weight is positive ({counted(self.boxes, 'box')})."]
            if self.has_zeros:
                notes.append("The exception is a zero where J vanishes for every member.")
        else:
            notes = [f"Undecided: {self.reason}."]
        return Table(f"nf = {self.nf}; {subset}; all P, all masses, all {scope}", (), "", [], notes)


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
    if len(orbits(nf, side)) * (3 * nf + 1) ** 2 > _MOST_TERMS:
        reason = f"its polynomial has over {_MOST_TERMS:,} terms; a larger grid has fewer"
        reason += f". {_SEARCH} searches for negative weights"
        return Proof(nf, side, below_onset, None, 0, reason=reason)
    regions = [True] if below_onset else [True, False]
    polynomials = {below: weight_polynomial(nf, side, below) for below in regions}
    for below, polynomial in polynomials.items():
        if point := boxes.negative_point(polynomial):
            return Proof(nf, side, below_onset, False, 0, _witness(nf, side, below, point))
    haar, count = weight_polynomial(0, side, True), 0
    for below, polynomial in polynomials.items():
        most = min(_MOST_BOXES, max(_LEAST_BOXES, _MOST_WORK // _size(polynomial)))
        outcome = boxes.decide(polynomial, lambda c, u: not haar(c * 0, c * 0, c, u), most)
        count += outcome.boxes
        if outcome.witness:
            witness = _witness(nf, side, below, outcome.witness)
            return Proof(nf, side, below_onset, False, count, witness)
        if not outcome.is_positive:
            reason = (
                f"no negative weight was found, but {counted(outcome.boxes, 'box')} did not "
                f"suffice {'below' if below else 'above'} the onset, and more would take long"
            )
            if side in (2, 3):
                reason += f"; this grid's weight has exact zeros, so try {Option('grid', 4)}"
            return Proof(nf, side, below_onset, None, count, reason=reason)
    return Proof(nf, side, below_onset, True, count)


def _size(polynomial: WeightPolynomial) -> int:
    matrices = polynomial.in_ab[0], polynomial.in_cu[0]
    return math.prod(own.nrows() * own.ncols() for own in matrices)


def _witness(nf: int, side: int, below: bool, point: tuple[Fraction, ...]) -> Witness:
    a, b, c, u = point
    larger, smaller = -math.log(a * b) / 2, abs(math.log(b / a)) / 2
    muc, mu = (larger, smaller) if below else (smaller, larger)
    h, phi = math.acos(u) / (3 if side % 3 else 1) / side, math.acos(c) / side
    angles = 2 * h, phi - h, -phi - h
    if side == 1:  # show the member that has an eigenvalue nearest 1
        turns = (2 * math.pi / 3 * k for k in range(3))
        members = [[math.remainder(x - turn, 2 * math.pi) for x in angles] for turn in turns]
        nearest = sorted(min(members, key=lambda own: min(map(abs, own))), key=abs)
        angles = round(nearest[0], 14) + 0.0, nearest[1], nearest[2]
    return Witness(Model(nf, muc_over_t=muc + 0.0, mu_over_t=mu + 0.0), angles, point)
