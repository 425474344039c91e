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
from qcd1.model.quantities import Quantity

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(?:([\d./]+)\*?)?(?:pi|π)(?:/([\d.]+))?", re.IGNORECASE)


class Angle(NamedTuple):
    """The exact angle π·half_turns + radians."""

    half_turns: Fraction = Fraction(0)
    radians: Fraction = Fraction(0)

    @classmethod
    def parse(cls, value: Number) -> "Angle":
        """Read radians, or text such as "pi/3" or "-2*pi/5"."""
        try:
            if match := _MULTIPLE_OF_PI.fullmatch(str(value).replace("−", "-").replace(" ", "")):
                sign, top, bottom = match.groups()
                turns = exact_number(sign + (top or "1"), "") / exact_number(bottom or "1", "")
                angle = cls(half_turns=turns)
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
        top, bottom = self.half_turns.as_integer_ratio()
        return {1: "pi", -1: "-pi"}.get(top, f"{top}*pi") + (f"/{bottom}" if bottom > 1 else "")


@dataclass(frozen=True)
class Subset:
    """A rule that gathers configurations, whose weights are then added.

    Make one with `Subset.z3`, `Subset.shift`, `Subset.grid` or `Subset.none`.

    Attributes
    ----------
    kind : str
        "z3", "shift", "grid" or "none".

    Examples
    --------
    >>> from qcd1 import numeric
    >>> len(numeric.Subset.shift("pi/3", "-pi/3").shifts)
    7
    >>> len(numeric.Subset.shift("pi/4", "pi/4").shifts)
    4
    """

    kind: str
    angles: tuple[Angle, ...] = ()
    side: int = 1
    reweight: str = "sign"

    @classmethod
    def z3(cls) -> "Subset":
        """The rotations of P by the centre, and their conjugates (eq. 4.2)."""
        return cls("z3")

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
        return {"none": 1, "zn": self.side, "u1": self.side}.get(self.kind, 3)

    @property
    def shifts(self) -> tuple[tuple[Angle, Angle], ...]:
        """The shifts of (θ₁, θ₂), which count equally; the first is zero."""
        if self.kind != "shift":
            side = self.side if self.kind == "grid" else 1
            steps = [Angle(Fraction(2 * k, side)) for k in range(side)]
            return tuple(product(steps, steps))
        alpha, beta = self.angles
        third = Angle(-alpha.half_turns - beta.half_turns, -alpha.radians - beta.radians)
        reduced = [Angle(angle.half_turns % 2, angle.radians) for angle in (alpha, beta, third)]
        return tuple(dict.fromkeys([(Angle(), Angle()), *permutations(reduced, 2)]))

    def as_dict(self) -> dict[str, Any]:
        """Return the subset as the options that choose it."""
        options: dict[str, dict[str, Any]] = {
            "shift": {"shift": ",".join(map(str, self.angles))},
            "grid": {"grid": self.side},
            "u1": {"rotations": self.side},
            "none": {"reweight": self.reweight},
        }
        return {"subset": self.kind, **options.get(self.kind, {})}

    def __str__(self) -> str:
        return {
            "z3": "Z3 subsets",
            "shift": f"subsets shifted by {', '.join(map(str, self.angles))}",
            "grid": f"grid subsets with L = {self.side}",
            "zn": f"Z{self.side} subsets",
            "u1": f"U(1) subsets of {self.side} rotations",
            "none": f"single links, {self.reweight}-quenched",
        }[self.kind]


def as_subset(subset: Subset | str) -> Subset:
    """Return a subset, also for the names "z3" and "none"."""
    if isinstance(subset, Subset):
        return subset
    if subset in ("z3", "none"):
        return Subset.z3() if subset == "z3" else Subset.none()
    raise InputError(f"the subset must be a numeric.Subset, 'z3' or 'none', not {shown(subset)}")


def subset_of(model: Model, subset: Subset | str, quantities: Iterable[Quantity] = ()) -> Subset:
    """Return `as_subset`, where the default stands for the centre of the model's own group.

    U(N) takes enough rotations to keep the baryon number zero alone, in all that is measured.
    """
    given = as_subset(subset)
    if given.kind not in ("z3", "zn", "u1"):
        model.require_plain(f"the subset {given.kind!r}")
        return given
    if model.group == "SU":
        return Subset.z3() if model.nc == 3 else Subset("zn", side=model.nc)
    polynomials = (q.polynomial(model.nc, model.group) for q in quantities if q.is_polynomial)
    charge = max((abs(m.charge) for own in polynomials for m, _ in own.terms), default=0)
    quarks, gauge = model.nc * model.weight.degree, 0
    if model.weight.has_gauge:  # it has all harmonics; those let through must lie beyond Z's
        gauge = quarks + 4 + math.ceil(2 * model.nc * model.weight.gauge.size - 1e-9)
    return Subset("u1", side=quarks + charge + gauge + 1)
