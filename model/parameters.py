"""The parameters of one-dimensional QCD."""

import math
from dataclasses import dataclass
from fractions import Fraction

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import Number, exact_number, number_text, whole_number


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """One point of the theory with weight det^N_f(A + e^{μ/T} P + e^{−μ/T} P†), eq. (2.4).

    Give the mass as `am` or `muc_over_t`, where A = 2 cosh(μ_c/T) and μ_c/T = N_t arsinh(am),
    and the chemical potential as `mu_over_t` or `amu`. Both default to 0. The attributes are
    exact fractions; of `am` and `muc_over_t`, the one that was not given is None.

    >>> Model(nf=3, am=0.1, amu="1/8", nt=4)
    Model(nf=3, am='0.1', mu_over_t='0.5', nt=4)
    """

    nf: int
    am: Fraction | None
    muc_over_t: Fraction | None
    mu_over_t: Fraction
    nt: int

    def __init__(
        self,
        nf: Number,
        *,
        am: Number | None = None,
        muc_over_t: Number | None = None,
        mu_over_t: Number | None = None,
        amu: Number | None = None,
        nt: Number = 2,
    ) -> None:
        flavours = whole_number(nf, "nf", 1, limits.NF_VALUE)
        extent = whole_number(nt, "nt", 2, limits.NT)
        if extent % 2:
            raise InputError(f"nt must be even, not {extent}: eq. (2.4) holds for even N_t only")
        mass_name, mass = _one_of("the mass", {"am": am, "muc_over_t": muc_over_t})
        if mass < 0:
            raise InputError(f"{mass_name} must not be negative; Z is even in the mass")
        mu_name, mu = _one_of("the chemical potential", {"mu_over_t": mu_over_t, "amu": amu})
        as_am = mass_name == "am" or mass == 0
        object.__setattr__(self, "nf", flavours)
        object.__setattr__(self, "am", mass if as_am else None)
        object.__setattr__(self, "muc_over_t", None if as_am else mass)
        object.__setattr__(self, "mu_over_t", mu * extent if mu_name == "amu" else mu)
        object.__setattr__(self, "nt", extent)
        self.require_within(limits.NF_VALUE, limits.EXPONENT_VALUE, "exact values")

    @property
    def nc(self) -> int:
        """The number of colours."""
        return 3

    @property
    def is_complex(self) -> bool:
        """Whether results can be complex."""
        return False

    @property
    def chiral(self) -> bool:
        """Whether the quarks are massless, A = 2."""
        return self.am == 0

    @property
    def muc_float(self) -> float:
        """μ_c/T in double precision, however the mass was given (eq. 2.6)."""
        mass = self.muc_over_t if self.am is None else self.am
        assert mass is not None
        if mass > 1e300:
            return math.inf
        return float(mass) if self.am is None else self.nt * math.asinh(mass)

    def require_within(self, nf: int, exponent: int, purpose: str) -> None:
        """Raise `InputError` unless N_f ≤ `nf` and both |μ/T| and μ_c/T ≤ `exponent`."""
        whole_number(self.nf, "nf", 1, nf, purpose)
        if abs(self.mu_over_t) > exponent:
            raise InputError(f"|mu/T| must be at most {exponent} for {purpose}")
        if self.muc_float > exponent:
            raise InputError(
                f"mu_c/T = nt arsinh(am) must be at most {exponent} for {purpose}, "
                f"not {self.muc_float:.6g}"
            )

    def as_dict(self) -> dict[str, int | str]:
        """Return the parameters, exact and fit for JSON, so that `Model(**d)` restores them."""
        exact = {"am": self.am, "muc_over_t": self.muc_over_t, "mu_over_t": self.mu_over_t}
        texts = {name: number_text(value) for name, value in exact.items() if value is not None}
        return {"nf": self.nf, **texts, "nt": self.nt}

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.as_dict().items())


def _one_of(meaning: str, options: dict[str, Number | None]) -> tuple[str, Fraction]:
    given = [(name, value) for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(options)} both set {meaning}; give one of them")
    name, value = given[0] if given else (next(iter(options)), 0)
    return name, exact_number(value, name)
