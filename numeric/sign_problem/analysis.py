"""The sign problem of a subset without sampling, and the search for subsets that have none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

import numpy as np

from qcd1.model import InputError, Model, limits
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subsets import Subset, subset_of
from qcd1.numeric.sign_problem.average_signs import AverageSign, average_sign
from qcd1.numeric.sign_problem.landscape import NEGATIVE, Landscape, Minimum
from qcd1.numeric.sign_problem.onset import angles_text
from qcd1.presenting.display import Table, Tabular, json_header
from qcd1.presenting.progress import tracked

_LARGEST_AUTOMATIC_GRID = 24
_AUTOMATIC_STEPS, _SEARCH_STEPS = 24, 48
"""The shifts that are tried are multiples of 2π over this number."""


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
        findings = dict(vars(self))
        del findings["model"], findings["subset"]
        return {
            **json_header("signs"),
            "parameters": self.model.as_dict(),
            **self.subset.as_dict(),
            **findings,
        }

    def _table(self) -> Table:
        weight = "J sigma/Z" if len(self.subset.shifts) > 1 else "sigma/Z"
        share = f"{self.negative_share:.2%}"
        if self.negative and share == "0.00%":
            share = "below 0.01%"
        rows = [
            ("negative weights", "yes" if self.negative else "none found"),
            (f"minimum of {weight}", f"{self.minimum:.6g}"),
            ("at angles/pi", angles_text(self.angles)),
            ("least weight/sum of moduli", f"{self.margin:.4g}"),
            ("negative share of the torus", share),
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
        rows = []
        for subset, margin in self.positive:
            rows.append((subset.as_dict()["shift"], str(len(subset.shifts)), f"{margin:.4g}"))
        note = f"{len(rows)} of {self.tried} shifts leave no negative weight"
        if rows:
            note += "."
        else:
            note += f"; try {Option('subset', 'auto')}, which goes on to grids."
        header = ("shift", "Z3 subsets", "least weight/sum of moduli")
        return Table(str(self.model), header, "<>>", rows, [note])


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
    negative = margin.value < NEGATIVE
    # A shallow negative region may escape the search for the lowest absolute weight.
    at_margin = float(landscape.absolute(np.array(margin.h), np.array(margin.phi)))
    lowest = min(landscape.minimum(landscape.absolute), Minimum(at_margin, margin.h, margin.phi))
    eigenvalues = subset_weight.eigenvalues(np.array(lowest.h), np.array(lowest.phi))
    first, second, third = np.angle(eigenvalues).tolist()

    of_z3 = average_sign(model, Subset.z3())  # whose net weight is Z, as that of any subset
    negative_share = 0.0
    average = AverageSign(value=1.0, error=0.0, net=of_z3.net)
    if negative:
        negative_share = landscape.negative_share()
        average = of_z3 if subset.kind == "z3" else average_sign(model, subset)
    return Signs(
        model=model,
        subset=subset,
        negative=negative,
        minimum=lowest.value / of_z3.net,
        angles=(first, second, third),
        margin=margin.value,
        negative_share=negative_share,
        subset_sign=average.value,
        subset_sign_error=average.error,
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
    >>> search = numeric.search_shifts(Model(nf=6, mu_over_t=1))
    >>> 0 < len(search.positive) < search.tried
    True
    """
    _require_limits(model)
    candidates = list(_shift_subsets(_SEARCH_STEPS))
    positive = []
    for subset in tracked(candidates, "Trying shifts"):
        landscape = Landscape(model, subset)
        margin = landscape.minimum(landscape.relative, enough=NEGATIVE).value
        if margin >= NEGATIVE:
            positive.append((subset, margin))
    positive.sort(key=lambda subset_and_margin: subset_and_margin[1], reverse=True)
    return ShiftSearch(model, len(candidates), tuple(positive))


def resolve_subset(
    model: Model, subset: Subset | str, quantities: Iterable[Quantity] = ()
) -> Subset:
    """Return the subset; "auto" is the one of fewest members with no negative weight found."""
    if subset != "auto":
        return subset_of(model, subset, quantities)
    model.require_one_link(str(Option("subset", "auto")))
    _require_limits(model)
    grids = map(Subset.grid, range(2, _LARGEST_AUTOMATIC_GRID + 1))
    candidates = [Subset.z3(), *grids, *_shift_subsets(_AUTOMATIC_STEPS)]
    for candidate in sorted(candidates, key=lambda candidate: len(candidate.shifts)):
        if not Landscape(model, candidate).negative:
            return candidate
    raise InputError(
        f"every subset tried has negative weights at {model}; choose one with {Option('subset')}"
    )


def _shift_subsets(steps: int) -> Iterator[Subset]:
    """Yield one of each class of shifts by multiples of 2π/steps, the smallest angles first."""
    seen = _equivalent_shifts(0, 0, steps)  # these give the Z₃ subset itself
    multiples = range(-steps // 2, steps // 2)
    for alpha, beta in sorted(product(multiples, multiples), key=_simplicity):
        if (alpha % steps, beta % steps) not in seen:
            seen |= _equivalent_shifts(alpha, beta, steps)
            yield Subset.shift(f"{2 * alpha}*pi/{steps}", f"{2 * beta}*pi/{steps}")


def _simplicity(shift: tuple[int, int]) -> tuple[int, int, int]:
    """Order shifts by their length, then by the size of the third angle, then by falling α."""
    alpha, beta = shift
    third = -alpha - beta
    return alpha**2 + beta**2 + third**2, abs(third), -alpha


def _equivalent_shifts(alpha: int, beta: int, steps: int) -> set[tuple[int, int]]:
    """Return a shift's images under permutations, centre rotations and conjugation."""
    centre = range(0, steps, steps // 3)
    images = set()
    for first, second in permutations((alpha, beta, -alpha - beta), 2):
        for turn, sign in product(centre, (1, -1)):
            images.add(((sign * first + turn) % steps, (sign * second + turn) % steps))
    return images


def _require_limits(model: Model) -> None:
    model.require_plain("the analysis of signs")
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "the analysis of signs")
