"""Which configurations a subset gathers."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product
from typing import Any, NamedTuple

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Number, exact_number, number_text, shown, whole_number
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(?:([\d./]+)\*?)?(?:pi|π)(?:/([\d.]+))?", re.IGNORECASE)


class Angle(NamedTuple):
    """The exact angle π·half_turns + radians."""

    half_turns: Fraction = Fraction(0)
    radians: Fraction = Fraction(0)

    @classmethod
    def parse(cls, value: Number) -> "Angle":
        """Read radians, or text such as "pi/3" or "-2*pi/5"."""
        text = str(value).replace("−", "-").replace(" ", "")
        try:
            if match := _MULTIPLE_OF_PI.fullmatch(text):
                sign, top, bottom = match.groups()
                numerator = exact_number(sign + (top or "1"), "")
                denominator = exact_number(bottom or "1", "")
                angle = cls(half_turns=numerator / denominator)
            else:
                angle = cls(radians=exact_number(value, ""))
        except (InputError, ZeroDivisionError):
            raise InputError(
                f"a shift is an angle such as pi/3 or 0.7, not {shown(value)}"
            ) from None
        if abs(angle.half_turns) > 2 or abs(angle.radians) > 2 * math.pi:
            raise InputError(f"a shift must lie between -2*pi and 2*pi, not {shown(value)}")
        return angle

    def __float__(self) -> float:
        return math.pi * self.half_turns + self.radians

    def __str__(self) -> str:
        if not self.half_turns:
            return number_text(self.radians)
        numerator, denominator = self.half_turns.as_integer_ratio()
        text = {1: "pi", -1: "-pi"}.get(numerator, f"{numerator}*pi")
        if denominator > 1:
            text += f"/{denominator}"
        return text


@dataclass(frozen=True)
class Subset:
    """A rule that gathers configurations, whose weights are then added.

    Make one with `Subset.z3`, `Subset.shift`, `Subset.grid`, `Subset.local` or `Subset.none`.

    Attributes
    ----------
    kind : str
        "z3", "shift", "grid", "local" or "none".

    Examples
    --------
    >>> from qcd1 import numeric
    >>> len(numeric.Subset.shift("pi/3", "-pi/3").shifts)
    7
    >>> len(numeric.Subset.shift("pi/4", "pi/4").shifts)
    4
    """

    kind: str  # other groups than SU(3) have the kinds "zn" and "u1", which `subset_of` makes
    angles: tuple[Angle, ...] = ()
    side: int = 1  # of a grid; for "zn" and "u1", the number of rotations
    reweight: str = "sign"

    @classmethod
    def z3(cls) -> "Subset":
        """The rotations of P by the centre, and their conjugates (eq. 4.2).

        On a lattice, all temporal links of one time slice are rotated together.
        """
        return cls("z3")

    @classmethod
    def local(cls) -> "Subset":
        """The rotations of each temporal link of a lattice on its own, and their conjugates."""
        return cls("local")

    @classmethod
    def shift(cls, alpha: Number, beta: Number) -> "Subset":
        """Return the Z₃ subsets at P and at its shifts by (α, β, −α−β) in any order (eq. 4.24).

        Parameters
        ----------
        alpha : number or str
            The first angle, such as "pi/3".
        beta : number or str
            The second angle.

        Returns
        -------
        Subset
            The subset.
        """
        return cls("shift", angles=(Angle.parse(alpha), Angle.parse(beta)))

    @classmethod
    def grid(cls, side: Number) -> "Subset":
        """Return the Z₃ subsets at all shifts of (θ₁, θ₂) by multiples of 2π/side.

        Parameters
        ----------
        side : int
            The number L of points a side.

        Returns
        -------
        Subset
            The subset.
        """
        return cls("grid", side=whole_number(side, "grid", 1, limits.GRID))

    @classmethod
    def none(cls, reweight: str = "phase") -> "Subset":
        """Return single links, which need reweighting (eq. 4.16).

        Parameters
        ----------
        reweight : {"phase", "sign"}
            Sample by the modulus of the weight, or by the modulus of its real part.

        Returns
        -------
        Subset
            The subset.
        """
        if reweight not in ("phase", "sign"):
            raise InputError(f"reweight must be phase or sign, not {shown(reweight)}")
        return cls("none", reweight=reweight)

    @property
    def rotations(self) -> int:
        """The number of rotations of P by a phase."""
        if self.kind == "none":
            return 1
        if self.kind in ("zn", "u1"):
            return self.side
        return 3

    @property
    def shifts(self) -> tuple[tuple[Angle, Angle], ...]:
        """The shifts of (θ₁, θ₂), which count equally; the first is zero."""
        no_shift = (Angle(), Angle())
        if self.kind == "grid":
            steps = [Angle(half_turns=Fraction(2 * k, self.side)) for k in range(self.side)]
            return tuple(product(steps, steps))
        if self.kind != "shift":
            return (no_shift,)

        # θ₁ and θ₂ take any two of α, β and γ = −α − β; det P = 1 leaves θ₃ the third (eq. 4.24).
        alpha, beta = self.angles
        gamma = Angle(-alpha.half_turns - beta.half_turns, -alpha.radians - beta.radians)
        reduced = [Angle(angle.half_turns % 2, angle.radians) for angle in (alpha, beta, gamma)]
        with_repeats = [no_shift, *permutations(reduced, 2)]
        # Where two of the angles are equal modulo 2π, the six orders give only three shifts.
        return tuple(dict.fromkeys(with_repeats))

    def as_dict(self) -> dict[str, Any]:
        """Return the subset as the options that choose it."""
        options: dict[str, dict[str, str | int]] = {
            "shift": {"shift": ",".join(map(str, self.angles))},
            "grid": {"grid": self.side},
            "u1": {"rotations": self.side},
            "none": {"reweight": self.reweight},
        }
        return {"subset": self.kind, **options.get(self.kind, {})}

    def __str__(self) -> str:
        if self.kind == "zn" and self.side == 1:
            return "pairs of conjugates"
        return {
            "local": "local subsets",
            "z3": "Z3 subsets",
            "shift": f"subsets shifted by {', '.join(map(str, self.angles))}",
            "grid": f"grid subsets with L = {self.side}",
            "zn": f"Z{self.side} subsets",
            "u1": f"U(1) subsets of {self.side} rotations",
            "none": f"single links, {self.reweight}-quenched",
        }[self.kind]


def run_title(model: Model, subset: Subset) -> str:
    """Return the heading of a run's table."""
    if model.ns is not None and subset.kind == "none":
        return f"{model}; no subsets, phase-quenched"
    return f"{model}; {subset}"


def as_subset(subset: Subset | str) -> Subset:
    """Return a subset, also for the names "z3", "local" and "none"."""
    if isinstance(subset, Subset):
        return subset
    if subset == "z3":
        return Subset.z3()
    if subset == "local":
        return Subset.local()
    if subset == "none":
        return Subset.none()
    raise InputError(
        f"the subset must be a numeric.Subset, 'z3', 'local' or 'none', not {shown(subset)}"
    )


def subset_of(model: Model, subset: Subset | str, quantities: Iterable[Quantity] = ()) -> Subset:
    """Return `as_subset`, where the default stands for the centre of the model's own group.

    U(N) takes enough rotations to keep the baryon number zero alone, in all that is measured.
    """
    given = as_subset(subset)
    if model.ns is not None:
        return _subset_of_lattice(model, given)
    if given.kind == "local":
        raise InputError(f"local subsets need a lattice; give {Option('ns')}")
    if given.kind not in ("z3", "zn", "u1"):
        model.require_plain(f"the subset {given.kind!r}")
        return given
    if model.group == "U":
        return Subset("u1", side=_unitary_rotations(model, quantities))
    if model.nc == 3:
        return Subset.z3()
    return Subset("zn", side=model.nc)


def _subset_of_lattice(model: Model, given: Subset) -> Subset:
    """On a lattice U(N) has the centre of SU(N), since its own rotations grow with the volume."""
    if given.kind in ("z3", "zn", "u1"):
        return Subset.z3() if model.nc == 3 else Subset("zn", side=model.nc)
    if given not in (Subset.local(), Subset.none()):
        raise InputError("a lattice has the subsets z3, local and none, which reweights the phase")
    return given


def _unitary_rotations(model: Model, quantities: Iterable[Quantity]) -> int:
    """Return how many rotations U(N) needs.

    The mean over n rotations lets through the harmonics of the overall angle that are multiples of
    n. So n must exceed the highest harmonic of the weight times any observable.
    """
    of_observables = 0
    for quantity in quantities:
        if quantity.is_polynomial:
            for monomial, _ in quantity.polynomial(model.nc, model.group).terms:
                of_observables = max(of_observables, abs(monomial.charge))
    of_quarks = model.nc * model.weight.degree
    of_gauge = 0
    if model.weight.has_gauge:  # it has all harmonics; those let through must lie beyond Z's
        of_gauge = of_quarks + 4 + math.ceil(2 * model.nc * model.weight.gauge.size - 1e-9)
    return of_quarks + of_observables + of_gauge + 1
