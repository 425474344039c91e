"""One quark flavour: its mass and its chemical potential."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from qcd1.model.errors import InputError
from qcd1.model.exact import Complex, complex_text, exact_complex, exact_number, number_text, shown

MASSES = ("am", "muc_over_t", "kappa")
POTENTIALS = ("mu_over_t", "amu")


class Mass(NamedTuple):
    """A mass in the form in which it was given, one of `MASSES`; no mass is am = 0."""

    form: str = "am"
    value: Fraction = Fraction(0)

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> "Mass | None":
        """Return the mass that some parameters set, if they do."""
        form = _one_of("the mass", MASSES, given)
        if form is None:
            return None
        value = exact_number(given[form], form)
        if form == "kappa" and value <= 0:
            raise InputError("kappa = exp(-mu_c/T) must be positive")
        if value < 0:
            raise InputError(f"{form} must not be negative; Z is even in the mass")
        return cls() if value == (form == "kappa") else cls(form, value)

    def muc_float(self, nt: int) -> float:
        """Return μ_c/T in double precision (eq. 2.6); κ and 1/κ are the same mass."""
        if self.form == "kappa":
            top, bottom = self.value.as_integer_ratio()
            near_one = 0.5 < self.value < 2
            return abs(math.log1p(self.value - 1) if near_one else math.log(top) - math.log(bottom))
        if self.value > 1e300:
            return math.inf
        return nt * math.asinh(self.value) if self.form == "am" else float(self.value)


def potential_among(given: Mapping[str, Any], nt: int) -> Complex | None:
    """Return the μ/T that some parameters set, if they do."""
    form = _one_of("the chemical potential", POTENTIALS, given)
    if form is None:
        return None
    real, imag = exact_complex(given[form], form)
    return Complex(real * nt, imag * nt) if form == "amu" else Complex(real, imag)


class Flavour(NamedTuple):
    """A flavour as it enters the weight, with `mu` = μ/T."""

    mass: Mass
    mu: Complex


class OwnValues(NamedTuple):
    """What one flavour sets for itself; what is None, it takes from the model."""

    mass: Mass | None
    mu: Complex | None

    @classmethod
    def parse(cls, given: str | Mapping[str, Any], nt: int) -> "OwnValues":
        """Read "am=0.1,mu_over_t=0.5", or the same as a dictionary."""
        if isinstance(given, str):
            pairs = [
                item.partition("=") for item in given.split(",") if given.strip() not in ("", "-")
            ]
            names = {name.strip().replace("-", "_"): value for name, _, value in pairs}
            if len(names) < len(pairs):
                raise InputError(f"the flavour {shown(given)} names a parameter twice")
            given = names
        if not isinstance(given, Mapping) or given.keys() - {*MASSES, *POTENTIALS}:
            raise InputError(
                f"a flavour is written as am=0.1,mu_over_t=0.5, with names from "
                f"{', '.join(MASSES + POTENTIALS)}; not {shown(given)}"
            )
        return cls(Mass.among(given), potential_among(given, nt))

    def __str__(self) -> str:
        mass = [] if self.mass is None else [f"{self.mass.form}={number_text(self.mass.value)}"]
        mu = [] if self.mu is None else [f"mu_over_t={complex_text(self.mu)}"]
        return ",".join(mass + mu) or "-"


def _one_of(meaning: str, names: tuple[str, ...], given: Mapping[str, Any]) -> str | None:
    present = [name for name in names if given.get(name) is not None]
    if len(present) > 1:
        raise InputError(f"{' and '.join(present)} both set {meaning}; give one of them")
    return present[0] if present else None
