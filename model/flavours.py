"""One quark flavour: its mass and its chemical potential."""

import cmath
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from qcd1.model.errors import InputError
from qcd1.model.exact import Complex, complex_text, exact_complex, exact_number, shown
from qcd1.model.tables.parameters import COMPLEX, MASSES, PARAMETERS, POTENTIALS


class Mass(NamedTuple):
    """A mass in the form in which it was given, one of `MASSES`; no mass is am = 0.

    κ and the mass term A may have an `imag`inary part.
    """

    form: str = "am"
    value: Fraction = Fraction(0)
    imag: Fraction = Fraction(0)

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> "Mass | None":
        """Return the mass that some parameters set, if they do."""
        form = _one_of("the mass", MASSES, given)
        if form is None:
            return None
        if form in COMPLEX:
            number = exact_complex(given[form], form)
        else:
            number = Complex(exact_number(given[form], form))
            if number.real < 0:
                raise InputError(f"{form} must not be negative; Z is even in the mass")
        if form == "kappa" and number.is_zero:
            raise InputError("kappa = exp(-mu_c/T) must not be 0; for a real mass it is positive")
        is_massless = number == Complex(Fraction(PARAMETERS[form].omitted))
        if is_massless:  # one form for all, so that massless models compare equal
            return cls()
        return cls(form, number.real, number.imag)

    @property
    def number(self) -> Complex:
        """The value with both its parts."""
        return Complex(self.value, self.imag)

    @property
    def term(self) -> Complex | None:
        """A, if it was given as itself or through κ."""
        if self.form == "kappa":
            return self.number + self.number.power(-1)
        if self.form == "mass_term":
            return self.number
        return None

    @property
    def is_real(self) -> bool:
        """Whether μ_c is real, so that A ≥ 2."""
        lowest = 2 if self.form == "mass_term" else 0
        return not self.imag and self.value >= lowest

    @property
    def has_branch(self) -> bool:
        """Whether A fixes μ_c with Re μ_c ≥ 0, and so the mass. A real A < 2 does not."""
        if self.is_real:
            return True
        return self.term is not None and self.term.imag != 0

    def conjugate(self) -> "Mass":
        """Return the mass with the conjugate A."""
        return self._replace(imag=-self.imag)

    def muc_float(self, nt: int) -> float:
        """Return Re μ_c/T in double precision (eq. 2.6); κ and 1/κ are the same mass."""
        if self.form == "kappa":
            return self._muc_from_kappa()
        if self.form == "mass_term":
            return self._muc_from_mass_term()
        if self.value > 1e300:  # no float holds much more
            return math.inf
        if self.form == "am":
            return nt * math.asinh(self.value)
        return float(self.value)

    def _muc_from_kappa(self) -> float:
        if not self.imag and 0.5 < self.value < 2:  # log1p keeps the digits of a small mass
            return abs(math.log1p(self.value - 1))
        return abs(self.number.log_size)

    def _muc_from_mass_term(self) -> float:
        if self.number.log_size > 40:  # A = e^{μ_c/T} to all digits, and it may overflow
            return self.number.log_size
        if self.is_real:  # A − 2 = 4 sinh²(μ_c/2T), which keeps the digits of a small mass
            return 2 * math.asinh(math.sqrt(self.value - 2) / 2)
        return cmath.acosh(complex(self.number) / 2).real


def potential_among(given: Mapping[str, Any], nt: int) -> Complex | None:
    """Return the μ/T that some parameters set, if they do."""
    form = _one_of("the chemical potential", POTENTIALS, given)
    if form is None:
        return None
    potential = exact_complex(given[form], form)
    if form == "amu":  # μ/T = N_t aμ
        return Complex(potential.real * nt, potential.imag * nt)
    return potential


class Flavour(NamedTuple):
    """A flavour that is given by its mass, with `mu` = μ/T."""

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
            given = _assignments(given)
        if not isinstance(given, Mapping) or given.keys() - {*MASSES, *POTENTIALS}:
            raise InputError(
                f"a flavour is written as am=0.1,mu_over_t=0.5, with names from "
                f"{', '.join(MASSES + POTENTIALS)}; not {shown(given)}"
            )
        return cls(Mass.among(given), potential_among(given, nt))

    def __str__(self) -> str:
        assignments = []
        if self.mass is not None:
            assignments.append(f"{self.mass.form}={complex_text(self.mass.number)}")
        if self.mu is not None:
            assignments.append(f"mu_over_t={complex_text(self.mu)}")
        return ",".join(assignments) or "-"


def _assignments(flavour: str) -> dict[str, str]:
    """Return the values in a flavour's text by their names. "-" sets nothing."""
    values: dict[str, str] = {}
    if flavour.strip() in ("", "-"):
        return values
    for assignment in flavour.split(","):
        name, _, value = assignment.partition("=")
        name = name.strip().replace("-", "_")
        if name in values:
            raise InputError(f"the flavour {shown(flavour)} names a parameter twice")
        values[name] = value
    return values


def _one_of(meaning: str, names: tuple[str, ...], given: Mapping[str, object]) -> str | None:
    """Return in which of its forms a parameter is given, if it is."""
    present = [name for name in names if given.get(name) is not None]
    if len(present) > 1:
        raise InputError(f"{' and '.join(present)} both set {meaning}; give one of them")
    return present[0] if present else None
