"""The sign problem of a subset without sampling, and the search for subsets that have none."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product
from typing import Any

import numpy as np

from qcd1.model import InputError, Model, limits
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subsets import Subset, subset_of
from qcd1.numeric.sign_problem.average_signs import average_sign
from qcd1.numeric.sign_problem.landscape import NEGATIVE, Landscape, Minimum
from qcd1.presenting.display import Table, Tabular, json_header
from qcd1.presenting.progress import tracked

_LARGEST_AUTOMATIC_GRID = 24


@dataclass(frozen=True, repr=False)
class Signs(Tabular):
    """How negative the weights σ of a subset get, as `signs` returns it.

    For single links, σ is the real part of the weight.

    Attributes
    ----------
    model, subset
        What was examined.
    negative : bool
        Whether a negative weight was found.
    minimum : float
        The lowest σ/Z. For shift and grid subsets it is J·σ/Z, with the Haar factor J of mean 1.
    angles : tuple of float
        The eigenvalue angles at that minimum.
    margin : float
        The lowest ratio of a weight to the sum of its members' moduli. It decides `negative`.
    negative_share : float
        The share of the torus on which the weight is negative.
    subset_sign, subset_sign_error : float
        The average sign, and the error estimate of its quadrature.

    Examples
    --------
    >>> from qcd1 import Model, numeric
    >>> round(numeric.signs(Model(nf=24, mu_over_t=1.3)).subset_sign, 5)
    0.99988
    """

    model: Model
    subset: Subset
    negative: bool
    minimum: float
    angles: tuple[float, float, float]
    margin: float
    negative_share: float
    subset_sign: float
    subset_sign_error: float

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 signs --json`."""
        own = {name: value for name, value in vars(self).items() if name not in ("model", "subset")}
        return {
            **json_header("signs"),
            "parameters": self.model.as_dict(),
            **self.subset.as_dict(),
            **own,
        }

    def _table(self) -> Table:
        weight = "J sigma/Z" if len(self.subset.shifts) > 1 else "sigma/Z"
        share = f"{self.negative_share:.2%}"
        rows = [
            ("negative weights", "yes" if self.negative else "none found"),
            (f"minimum of {weight}", f"{self.minimum:.6g}"),
            ("at angles/pi", ", ".join(f"{round(a / math.pi, 4) + 0.0:.4f}" for a in self.angles)),
            ("least weight/sum of moduli", f"{self.margin:.4g}"),
            (
                "negative share of the torus",
                "below 0.01%" if self.negative and share == "0.00%" else share,
            ),
            ("average sign", f"{self.subset_sign:.9f}"),
        ]
        return Table(f"{self.model}; {self.subset}", ("", "result"), "<>", rows)


@dataclass(frozen=True, repr=False)
class ShiftSearch(Tabular):
    """The outcome of `search_shifts`.

    Attributes
    ----------
    model : Model
        The model.
    tried : int
        The number of shifts that were tried, up to symmetry.
    positive : tuple
        The subsets in which no negative weight was found, with their margins, best first.
    """

    model: Model
    tried: int
    positive: tuple[tuple[Subset, float], ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 signs --search --json`."""
        shifts = [{**subset.as_dict(), "margin": margin} for subset, margin in self.positive]
        return {
            **json_header("shifts"),
            "parameters": self.model.as_dict(),
            "tried": self.tried,
            "shifts": shifts,
        }

    def _table(self) -> Table:
        rows = [(s.as_dict()["shift"], str(len(s.shifts)), f"{m:.4g}") for s, m in self.positive]
        note = f"{len(rows)} of {self.tried} shifts leave no negative weight"
        advice = f"; try {Option('subset', 'auto')}, which goes on to grids."
        return Table(
            str(self.model),
            ("shift", "Z3 subsets", "least weight/sum of moduli"),
            "<>>",
            rows,
            [note + ("." if rows else advice)],
        )


def signs(model: Model, subset: Subset | str = "z3") -> Signs:
    """Find out how negative the weights of a subset get, without sampling.

    Parameters
    ----------
    model : Model
        A point of the paper's model.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "none" or "auto".

    Returns
    -------
    Signs
        The lowest weight, the negative share of the torus, and the average sign.

    Examples
    --------
    >>> from qcd1 import Model, numeric
    >>> [numeric.signs(Model(nf, mu_over_t=1)).negative for nf in (5, 6)]
    [False, True]
    """
    _require_limits(model)
    subset = resolve_subset(model, subset)
    landscape = Landscape(model, subset)
    margin = landscape.minimum(landscape.relative)
    there = float(landscape.absolute(np.array(margin.h), np.array(margin.phi)))
    lowest = min(landscape.minimum(landscape.absolute), Minimum(there, margin.h, margin.phi))
    negative, average = margin.value < NEGATIVE, average_sign(model, Subset.z3())
    z = average.net
    if subset.kind != "z3" and negative:
        average = average_sign(model, subset)
    first, second, third = np.angle(
        subset_weight.eigenvalues(np.array(lowest.h), np.array(lowest.phi))
    )
    return Signs(
        model=model,
        subset=subset,
        negative=negative,
        minimum=lowest.value / z,
        angles=(float(first), float(second), float(third)),
        margin=margin.value,
        negative_share=landscape.negative_share() if negative else 0.0,
        subset_sign=average.value if negative else 1.0,
        subset_sign_error=average.error if negative else 0.0,
    )


def search_shifts(model: Model) -> ShiftSearch:
    """Find the shift subsets without negative weights, among all shifts by multiples of π/24.

    Parameters
    ----------
    model : Model
        A point of the paper's model.

    Returns
    -------
    ShiftSearch
        The subsets that were found.

    Examples
    --------
    >>> from qcd1 import Model, numeric
    >>> found = numeric.search_shifts(Model(nf=6, mu_over_t=1))
    >>> 0 < len(found.positive) < found.tried
    True
    """
    _require_limits(model)
    candidates, positive = list(_shift_subsets(48)), []
    for subset in tracked(candidates, "Trying shifts"):
        landscape = Landscape(model, subset)
        if (margin := landscape.minimum(landscape.relative, NEGATIVE).value) >= NEGATIVE:
            positive.append((subset, margin))
    positive.sort(key=lambda found: -found[1])
    return ShiftSearch(model, len(candidates), tuple(positive))


def resolve_subset(
    model: Model, subset: Subset | str, quantities: Iterable[Quantity] = ()
) -> Subset:
    """Return the subset; "auto" is the one of fewest members with no negative weight found."""
    if subset != "auto":
        return subset_of(model, subset, quantities)
    _require_limits(model)
    grids = map(Subset.grid, range(2, _LARGEST_AUTOMATIC_GRID + 1))
    for candidate in sorted(
        [Subset.z3(), *grids, *_shift_subsets(24)], key=lambda s: len(s.shifts)
    ):
        if not Landscape(model, candidate).negative:
            return candidate
    raise InputError(
        f"every subset tried has negative weights at {model}; choose one with {Option('subset')}"
    )


def _shift_subsets(steps: int) -> Iterator[Subset]:
    """Yield one of each class of shifts by multiples of 2π/steps, the smallest angles first."""
    turns = range(0, steps, steps // 3)
    seen = {(turn, turn) for turn in turns}
    whole = range(-steps // 2, steps // 2)
    for i, j in sorted(
        product(whole, whole),
        key=lambda s: (s[0] ** 2 + s[1] ** 2 + sum(s) ** 2, abs(sum(s)), -s[0]),
    ):
        if (i % steps, j % steps) not in seen:
            seen |= {
                ((sign * a + turn) % steps, (sign * b + turn) % steps)
                for a, b in permutations((i, j, -i - j), 2)
                for turn in turns
                for sign in (1, -1)
            }
            yield Subset.shift(
                *("{}*pi/{}".format(*Fraction(2 * k, steps).as_integer_ratio()) for k in (i, j))
            )


def _require_limits(model: Model) -> None:
    model.require_plain("the analysis of signs")
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "the analysis of signs")
