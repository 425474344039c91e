"""The standard suite. Papers cite it by its version, so a change here needs a new one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, overload

from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.families.registry import target_of
from qcd1.model import InputError, Model
from qcd1.model.exact import Number, shown, whole_number
from qcd1.numeric.targets.target import Target
from qcd1.presenting.display import Table, Tabular, json_header
from qcd1.presenting.progress import tracked

VERSION = 1

_U1 = {"nc": 1, "group": "U"}
_PROBLEMS: dict[str, tuple[dict[str, Any], str]] = {
    "su3-mild": (
        {"nf": 1, "am": "0.1", "mu_over_t": 1},
        "Little is hard here, so a method that fails has a bug.",
    ),
    "su3-zeros": (
        {"nf": 2, "muc_over_t": "0.5", "mu_over_t": "0.5"},
        "At mu = mu_c the determinant vanishes on the group, where the drift has poles.",
    ),
    "su3-nf12": (
        {"nf": 12, "mu_over_t": "1.3"},
        "The weight is sharply peaked, and Z3 subsets turn negative.",
    ),
    "su3-unequal": (
        {"flavours": ["am=0.1,mu_over_t=1", "am=0.5,mu_over_t=-0.3"]},
        "Two flavours pull the eigenvalues in opposite directions.",
    ),
    "su3-complex-mu": (
        {"nf": 3, "am": "0.1", "mu_over_t": "0.5+1i"},
        "Near the Roberge-Weiss line two centre sectors compete.",
    ),
    "su3-real-sign": (
        {"nf": 1, "mass_term": "0.5"},
        "The weight is real and changes sign, so zeros cut the group into pieces.",
    ),
    "su6": (
        {"nf": 2, "nc": 6, "am": "0.1", "mu_over_t": "0.5"},
        "Five angles repel each other.",
    ),
    "u2": (
        {"nf": 2, "nc": 2, "group": "U", "am": "0.1", "mu_over_t": "1.5"},
        "Z does not depend on mu, which only cancellations can show.",
    ),
    "u3-nf1": (
        {"nf": 1, "group": "U", "am": "0.1", "mu_over_t": "2.5"},
        "Reweighting needs millions of samples.",
    ),
    "u3-nf2": (
        {"nf": 2, "group": "U", "am": "0.1", "mu_over_t": 2},
        "Reweighting is at its limit.",
    ),
    "u3-nf4": (
        {"nf": 4, "group": "U", "am": "0.1", "mu_over_t": 2},
        "Reweighting is out of reach.",
    ),
    "u3-nf12": (
        {"nf": 12, "group": "U", "am": "0.1", "mu_over_t": 2},
        "The cancellation uses up all digits of a double.",
    ),
    "u1-cold": (
        {"nf": 1, **_U1, "am": "0.5", "amu": 1, "nt": 16},
        "Beyond the onset at a low temperature, the condensate comes from oscillations alone.",
    ),
    "u1-link-mild": (
        {"model": "u1-link", "beta": 1, "kappa": "0.5", "mu": 1},
        "The first test of complex Langevin, which it passes.",
    ),
    "u1-link-poles": (
        {"model": "u1-link", "beta": "0.3", "kappa": 2, "mu": 1},
        "Poles of the drift lead complex Langevin to a wrong result.",
    ),
    "u1-imaginary-beta": (
        {"nf": 0, **_U1, "beta": "0.5i"},
        "Complex Langevin wanders off, although the sign problem is mild.",
    ),
    "su2-complex-beta": (
        {"nf": 0, "nc": 2, "beta": "1+2i"},
        "Complex Langevin settles on a wrong result.",
    ),
    "su3-imaginary-beta": (
        {"nf": 0, "beta": "12i"},
        "The weight is a pure phase, as in real time, and several saddles contribute.",
    ),
    "su3-link": (
        {"model": "su3-link", "nf": 3, "beta": 1, "kappa": "0.25", "mu": 1},
        "Quarks and a gauge term act together.",
    ),
    "polyakov-chain": (
        {"model": "polyakov-chain", "beta": 2, "kappa": "0.1", "mu": 1},
        "Langevin on links needs gauge cooling here.",
    ),
    "heavy-dense": (
        {"model": "heavy-dense", "nf": 1, "kappa": "0.12", "mu": "1.425", "nt": 4},
        "Near half filling the determinant almost vanishes on the group.",
    ),
}
"""The arguments of each problem's `Model`, and what makes it hard."""


@dataclass(frozen=True)
class Problem:
    """One of the standard problems of the `suite`.

    Attributes
    ----------
    name : str
        Its name.
    model : Model
        The model.
    description : str
        What makes it hard.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.suite()["u2"].model
    Model(nf=2, am='0.1', mu_over_t='1.5', nt=2, nc=2, group='U')
    """

    name: str
    model: Model
    description: str

    @cached_property
    def target(self) -> Target:
        """The model's weight, drift and observables. Those of one link are on its angles."""
        return target_of(self.model)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The observables that are scored."""
        return self.target.quantities

    @cached_property
    def average_phase(self) -> float:
        """The modulus of `phase_pq`, which is the mean phase of plain reweighting."""
        return abs(complex(reference("phase_pq", self.model, digits=5)))

    def as_dict(self) -> dict[str, Any]:
        """Return the problem for JSON."""
        return {
            "name": self.name,
            "parameters": self.model.as_dict(),
            "quantities": list(self.quantities),
            "average_phase": self.average_phase,
            "description": self.description,
        }


@dataclass(frozen=True, repr=False)
class Suite(Tabular, Sequence[Problem]):
    """The problems of one `version`, in order. `suite["u2"]` gives one by its name."""

    version: int
    problems: tuple[Problem, ...]

    def __len__(self) -> int:
        return len(self.problems)

    def __iter__(self) -> Iterator[Problem]:
        return iter(self.problems)

    @overload
    def __getitem__(self, key: int | str | Problem) -> Problem: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Problem, ...]: ...
    def __getitem__(self, key: int | str | Problem | slice) -> Problem | tuple[Problem, ...]:
        if isinstance(key, Problem):
            return self[key.name]
        if not isinstance(key, str):
            return self.problems[key]
        by_name = {problem.name: problem for problem in self.problems}
        if key not in by_name:
            raise InputError(f"the suite has no problem {shown(key)}; it has {', '.join(by_name)}")
        return by_name[key]

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 suite --json`."""
        problems = [problem.as_dict() for problem in tracked(self.problems, "Computing")]
        return {**json_header("suite"), "suite_version": self.version, "problems": problems}

    def _table(self) -> Table:
        rows = [
            (problem.name, f"{problem.average_phase:.2g}", str(problem.model))
            for problem in tracked(self.problems, "Computing")
        ]
        notes = ["", *(f"{problem.name}: {problem.description}" for problem in self.problems)]
        title = f"The qcd1 suite, version {self.version}"
        return Table(title, ("problem", "|phase_pq|", "model"), "<><", rows, notes)


def suite(version: Number = VERSION) -> Suite:
    """Return the standard problems, on which `score` tries a method.

    Parameters
    ----------
    version : int
        The version of the suite. A version never changes, so that a paper can cite it.

    Returns
    -------
    sequence of Problem
        The problems. It also takes a name as its index.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.suite()["u1-link-poles"].quantities
    ('density', 'polyakov', 'antipolyakov')
    """
    whole_number(version, "the suite's version", VERSION, VERSION)
    return _suite()


@cache
def _suite() -> Suite:
    problems = [
        Problem(name, Model(**parameters), description)
        for name, (parameters, description) in _PROBLEMS.items()
    ]
    return Suite(VERSION, tuple(problems))
