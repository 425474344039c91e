"""The parameters of one-dimensional QCD and its relatives."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import (
    Complex,
    Number,
    complex_text,
    exact_number,
    number_text,
    shown,
    whole_number,
)
from qcd1.model.flavours import Flavour, Mass, OwnValues, potential_among

OMITTED = {"nc": 3, "kappa": 1, "group": "SU"}
"""What a parameter is where `Model.as_dict` leaves it out; any other number is 0."""


def gauge_group(
    nc: Number, group: str, most: int = limits.NC_VALUE, purpose: str = ""
) -> tuple[int, str]:
    """Return the number of colours and "SU" or "U"."""
    name = str(group).strip().upper()
    if name not in ("SU", "U"):
        raise InputError(f"group must be SU or U, not {shown(group)}")
    return whole_number(nc, f"nc of {name}(nc)", len(name), most, purpose), name


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """One point of the theory with weight det^N_f(A + e^{μ/T} P + e^{−μ/T} P†), eq. (2.4).

    Give the mass as `am`, `muc_over_t` or `kappa`, where A = 2 cosh(μ_c/T), μ_c/T = N_t arsinh(am)
    and κ = e^{−μ_c/T}. Give the chemical potential, which may be complex, as `mu_over_t` or `amu`.
    Both default to 0. P lies in `group`(`nc`), and `beta` adds exp[(β/2N)(tr P + tr P†)].
    `flavours` gives each flavour values of its own; what it leaves out is the model's.

    >>> Model(nf=3, am=0.1, amu="1/8", nt=4)
    Model(nf=3, am='0.1', mu_over_t='0.5', nt=4)
    >>> Model(kappa=0.5, flavours=["mu_over_t=1", {"mu_over_t": -1}], nc=2)
    Model(nf=2, kappa='0.5', nt=2, nc=2, flavours=['mu_over_t=1', 'mu_over_t=-1'])
    """

    nf: int
    mass: Mass
    mu: Complex
    nt: int
    nc: int
    group: str
    beta: Fraction
    flavours: tuple[OwnValues, ...]

    def __init__(
        self,
        nf: Number | None = None,
        *,
        am: Number | None = None,
        muc_over_t: Number | None = None,
        kappa: Number | None = None,
        mu_over_t: Number | complex | Complex | None = None,
        amu: Number | complex | Complex | None = None,
        nt: Number = 2,
        nc: Number = 3,
        group: str = "SU",
        beta: Number = 0,
        flavours: str | Iterable[str | Mapping[str, Any]] = (),
    ) -> None:
        extent = whole_number(nt, "nt", 2, limits.NT)
        if extent % 2:
            raise InputError(f"nt must be even, not {extent}: eq. (2.4) holds for even N_t only")
        listed = flavours.split("&") if isinstance(flavours, str) else flavours
        own = tuple(OwnValues.parse(flavour, extent) for flavour in listed)
        if nf is None and not own:
            raise InputError("the number of flavours is missing; give it with --nf, as in --nf 2")
        count = whole_number(len(own) if nf is None else nf, "nf", 1, limits.NF_VALUE)
        if own and (count != len(own) or count > limits.NF_UNEQUAL):
            raise InputError(
                f"nf is {count} and {len(own)} flavours are listed; list each, up to "
                f"{limits.NF_UNEQUAL}"
            )
        mass = Mass.among({"am": am, "muc_over_t": muc_over_t, "kappa": kappa})
        mu = potential_among({"mu_over_t": mu_over_t, "amu": amu}, extent)
        for k, (meaning, common) in enumerate({"mass": mass, "chemical potential": mu}.items()):
            if common is not None and own and all(flavour[k] is not None for flavour in own):
                raise InputError(f"every flavour sets its own {meaning}; leave out the common one")
        colours, name = gauge_group(nc, group)
        fields = {"nf": count, "mass": mass or Mass(), "mu": mu or Complex(), "nt": extent}
        fields |= {
            "nc": colours,
            "group": name,
            "beta": exact_number(beta, "beta"),
            "flavours": own,
        }
        vars(self).update(fields)
        self.require_within(limits.nf_of_values(colours), limits.EXPONENT_VALUE, "exact values")

    @property
    def am(self) -> Fraction | None:
        """The common mass, if it was given in this form."""
        return self.mass.value if self.mass.form == "am" else None

    @property
    def muc_over_t(self) -> Fraction | None:
        """The common mass, if it was given in this form."""
        return self.mass.value if self.mass.form == "muc_over_t" else None

    @property
    def muc_float(self) -> float:
        """The common μ_c/T in double precision, however the mass was given."""
        return self.mass.muc_float(self.nt)

    @property
    def mu_over_t(self) -> Fraction:
        """The real part of the common μ/T; `mu` holds both parts."""
        return self.mu.real

    def flavour(self, number: int) -> Flavour:
        """Return a flavour; the first is number 1."""
        whole_number(number, "a flavour's number", 1, self.nf)
        own = self.flavours[number - 1] if self.flavours else OwnValues(None, None)
        return Flavour(own.mass or self.mass, own.mu or self.mu)

    @cached_property
    def species(self) -> Mapping[Flavour, int]:
        """The distinct flavours, and how many there are of each."""
        if not self.flavours:
            return {Flavour(self.mass, self.mu): self.nf}
        return Counter(map(self.flavour, range(1, self.nf + 1)))

    @property
    def chiral(self) -> bool:
        """Whether all quarks are massless, A = 2."""
        return all(flavour.mass == Mass() for flavour in self.species)

    @cached_property
    def is_complex(self) -> bool:
        """Whether some μ is complex, and with it the results."""
        return any(flavour.mu.imag for flavour in self.species)

    @cached_property
    def is_positive(self) -> bool:
        """Whether the weight is never negative: at imaginary μ, and for SU(2) at real μ."""
        paired = (self.group, self.nc) == ("SU", 2) and not self.is_complex
        return paired or not any(flavour.mu.real for flavour in self.species)

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's model: SU(3), equal flavours, real μ and no gauge term."""
        return (self.group, self.nc) == ("SU", 3) and not (
            self.flavours or self.beta or self.mu.imag
        )

    def require_plain(self, purpose: str) -> None:
        """Raise `InputError` unless this is the paper's model."""
        if not self.is_plain:
            raise InputError(
                f"{purpose} is not supported here: it needs SU(3), equal flavours, real mu and "
                f"beta = 0"
            )

    def require_within(self, nf: int, exponent: int, purpose: str) -> None:
        """Raise `InputError` unless N_f ≤ `nf`, and |μ/T|, μ_c/T and |β| are ≤ `exponent`."""
        whole_number(self.nf, "nf", 1, nf, purpose + f" with nc = {self.nc}" * (self.nc != 3))
        if abs(self.beta) > exponent:
            raise InputError(f"|beta| must be at most {exponent} for {purpose}")
        for mass, mu in self.species:
            if max(map(abs, mu)) > exponent:
                raise InputError(f"|mu/T| must be at most {exponent} for {purpose}")
            if (muc := mass.muc_float(self.nt)) > exponent:
                raise InputError(
                    f"mu_c/T = nt arsinh(am) must be at most {exponent} for {purpose}, not "
                    f"{muc:.6g}"
                )

    def as_dict(self) -> dict[str, Any]:
        """Return the parameters, exact and fit for JSON, so that `Model(**d)` restores them.

        `nc`, `group`, `beta` and `flavours` appear only if they differ from the paper's model.
        """
        own = self.flavours or [OwnValues(None, None)]
        optional = {
            self.mass.form: any(f.mass is None for f in own) and number_text(self.mass.value),
            "mu_over_t": any(f.mu is None for f in own) and complex_text(self.mu),
            "nt": self.nt,
            "nc": self.nc != 3 and self.nc,
            "group": self.group != "SU" and self.group,
            "beta": self.beta and number_text(self.beta),
            "flavours": list(map(str, self.flavours)),
        }
        return {"nf": self.nf, **{name: value for name, value in optional.items() if value}}

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.as_dict().items())
