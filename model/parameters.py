"""The parameters of one-dimensional QCD and its relatives."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import (
    ZERO,
    Complex,
    Number,
    complex_text,
    exact_complex,
    shown,
    whole_number,
)
from qcd1.model.flavours import Flavour, Mass, OwnValues
from qcd1.model.weights.factors import Gauge, Quark, Weight
from qcd1.model.weights.literature import MODELS, Couplings, hopping, require_model, wilson
from qcd1.model.weights.options import named_options, plain_options

ComplexNumber: TypeAlias = Number | complex | Complex


_NOTHING_OWN = OwnValues(None, None)


def gauge_group(
    nc: Number, group: str, most: int = limits.NC_VALUE, purpose: str = ""
) -> tuple[int, str]:
    """Return the number of colours and "SU" or "U"."""
    name = str(group).strip().upper()
    if name not in ("SU", "U"):
        raise InputError(f"group must be SU or U, not {shown(group)}")
    return whole_number(nc, f"nc of {name}(nc)", {"U": 1, "SU": 2}[name], most, purpose), name


@dataclass(frozen=True)
class Fields:
    """What a `Model` stores, whichever options described it."""

    nf: int
    mass: Mass
    mu: Complex
    """The common μ/T."""
    nt: int
    nc: int
    group: str
    beta: Fraction | Complex
    flavours: tuple[OwnValues, ...]
    hops: tuple[Complex, Complex] | None = None
    """h and h̄."""
    betas: tuple[Complex, Complex] | None = None
    """β₁ and β₂."""
    named: tuple[str, Couplings] | None = None
    """A model of the literature, with its couplings."""


@dataclass(frozen=True, init=False, repr=False)
class Model(Fields):
    """One point of one-dimensional QCD, or of a related one-link model.

    Each flavour has the weight det(A + e^{μ/T} P + e^{−μ/T} P†), with A = 2 cosh(μ_c/T) (eq. 2.4).
    A decimal is exact, so 0.1 means 1/10; text such as "1/3" or "0.5+0.3i" is accepted too. All
    couplings but `am` and `muc_over_t` may be complex.

    Parameters
    ----------
    nf : int
        The number of flavours.
    am, muc_over_t, kappa, mass_term : number, optional
        The mass, in one of four forms: am, μ_c/T = N_t arsinh(am), κ = e^{−μ_c/T}, or A. The
        default is massless.
    mu_over_t, amu : number, optional
        The chemical potential, as μ/T or as aμ. The default is 0.
    h, hbar : number, optional
        Give each flavour the weight det(1 + hP) det(1 + h̄P†), instead of a mass and μ.
    nt : int
        The number of time slices, which must be even.
    nc : int, optional
        The number of colours N; by default 3.
    group : {"SU", "U"}, optional
        The gauge group; by default "SU".
    beta : number
        Multiply the weight by exp[(β/2N)(tr P + tr P†)].
    beta1, beta2 : number, optional
        Multiply the weight by exp(β₁ tr P + β₂ tr P†).
    flavours : iterable of str or dict
        The mass and chemical potential of each flavour. What a flavour leaves out is the model's.
    model : str, optional
        A model of the literature: "polyakov-chain", "su3-link", "u1-link" or "heavy-dense". Then
        `beta` and `kappa` are those of that model.
    mu : number, optional
        The chemical potential, in the convention of the named model.

    Examples
    --------
    >>> from qcd1 import Model
    >>> Model(nf=3, am=0.1, amu="1/8", nt=4)
    Model(nf=3, am='0.1', mu_over_t='0.5', nt=4)
    >>> Model(kappa=0.5, flavours=["mu_over_t=1", {"mu_over_t": -1}], nc=2)
    Model(nf=2, kappa='0.5', nt=2, nc=2, flavours=['mu_over_t=1', 'mu_over_t=-1'])
    """

    def __init__(
        self,
        nf: Number | None = None,
        *,
        am: Number | None = None,
        muc_over_t: Number | None = None,
        kappa: ComplexNumber | None = None,
        mass_term: ComplexNumber | None = None,
        mu_over_t: ComplexNumber | None = None,
        amu: ComplexNumber | None = None,
        h: ComplexNumber | None = None,
        hbar: ComplexNumber | None = None,
        nt: Number = 2,
        nc: Number | None = None,
        group: str | None = None,
        beta: ComplexNumber = 0,
        beta1: ComplexNumber | None = None,
        beta2: ComplexNumber | None = None,
        flavours: str | Iterable[str | Mapping[str, Any]] = (),
        model: str | None = None,
        mu: ComplexNumber | None = None,
    ) -> None:
        listed = flavours.split("&") if isinstance(flavours, str) else list(flavours)
        masses = {"am": am, "muc_over_t": muc_over_t, "kappa": kappa, "mass_term": mass_term}
        potentials = {"mu_over_t": mu_over_t, "amu": amu, "mu": mu}
        pairs = {"h": h, "hbar": hbar, "beta1": beta1, "beta2": beta2}
        optional = {"nf": nf, **masses, **potentials, **pairs}
        given: dict[str, Any] = {name: x for name, x in optional.items() if x is not None}
        coupling = exact_complex(beta, "beta")
        if not coupling.is_zero:
            given["beta"] = coupling
        if listed:
            given["flavours"] = listed
        name = None if model is None else require_model(model)
        usual = MODELS[name].group if name else (3, "SU")
        chosen = gauge_group(usual[0] if nc is None else nc, usual[1] if group is None else group)
        if name and MODELS[name].is_fixed and chosen != usual:
            raise InputError(f"{name} is a model of {usual[1]}({usual[0]}); leave out the group")
        filled = named_options(name, given, nt) if name else plain_options(given, nt)
        super().__init__(
            nf=filled.nf,
            mass=filled.mass,
            mu=filled.mu,
            nt=filled.nt,
            nc=chosen[0],
            group=chosen[1],
            beta=coupling if coupling.imag else coupling.real,
            flavours=filled.flavours,
            hops=filled.hops,
            betas=filled.betas,
            named=filled.named,
        )
        self.require_within(limits.nf_of_values(self.nc), limits.EXPONENT_VALUE, "exact values")

    @cached_property
    def weight(self) -> Weight:
        """The weight, in the one form from which all results are computed."""
        beta = Complex(self.beta) if isinstance(self.beta, Fraction) else self.beta
        gauge = Gauge(*self.betas) if self.betas else wilson(beta, self.nc)
        counts = {Quark(mass, mu): count for (mass, mu), count in self.species.items()}
        flavours = self.nf
        if self.hops and self.nf:
            counts = {hopping(*self.hops): self.nf}
        if self.named:
            kind = MODELS[self.named[0]]
            quark, gauge = kind.factors(self.named[1], self.nt)
            counts = {quark: kind.spins * self.nf} if quark and self.nf else {}
            flavours = self.nf if kind.spins else 1
        return Weight(tuple(counts.items()), gauge, flavours, self.nc, self.group, self.nt)

    @property
    def am(self) -> Fraction | None:
        """The common mass, if it was given in this form."""
        return self.mass.value if self.mass.form == "am" else None

    @property
    def muc_over_t(self) -> Fraction | None:
        """The common μ_c/T, if the mass was given in this form."""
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
        """Return a flavour's mass and chemical potential; the first is number 1."""
        if not self.species:
            raise InputError(f"the model {self} has no flavours with a mass")
        whole_number(number, "a flavour's number", 1, self.nf)
        return self._with_common(self.flavours[number - 1] if self.flavours else _NOTHING_OWN)

    def _with_common(self, own: OwnValues) -> Flavour:
        return Flavour(own.mass or self.mass, own.mu or self.mu)

    def quark(self, number: int) -> Quark:
        """Return a flavour's factor in the weight."""
        if not self.nf:
            raise InputError(f"the model {self} has no flavours")
        whole_number(number, "a flavour's number", 1, self.nf)
        return Quark(*self.flavour(number)) if self.flavours else self.weight.quarks[0][0]

    @cached_property
    def species(self) -> Mapping[Flavour, int]:
        """The distinct flavours that are given by a mass, and how many there are of each."""
        if self.hops or self.named or not self.nf:
            return {}
        if not self.flavours:
            return {Flavour(self.mass, self.mu): self.nf}
        return Counter(map(self._with_common, self.flavours))

    @property
    def chiral(self) -> bool:
        """Whether all quarks are massless, A = 2."""
        return bool(self.species) and all(flavour.mass == Mass() for flavour in self.species)

    @property
    def is_complex(self) -> bool:
        """Whether some coupling is complex, and with it the results."""
        return self.weight.is_complex

    @property
    def is_positive(self) -> bool:
        """Whether the weight is plainly never negative, as at imaginary μ, or for SU(2)."""
        return self.weight.is_positive

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's model: SU(3), equal flavours, real mass and μ, and β = 0."""
        is_real = self.mass.is_real and not self.mu.imag
        is_equal = bool(self.species) and not self.flavours
        is_su3 = (self.group, self.nc) == ("SU", 3)
        return is_su3 and is_equal and is_real and not self.weight.has_gauge

    def require_plain(self, purpose: str) -> None:
        """Raise `InputError` unless this is the paper's model."""
        if not self.is_plain:
            raise InputError(
                f"{purpose} is not supported here: it needs SU(3), equal flavours, real mass and "
                f"mu, and beta = 0"
            )

    def require_within(self, nf: int, exponent: int, purpose: str) -> None:
        """Raise `InputError` unless N_f ≤ `nf`, and |μ/T|, μ_c/T and |β| are ≤ `exponent`."""
        weight = self.weight
        scope = purpose if self.nc == 3 else f"{purpose} with nc = {self.nc}"
        whole_number(self.nf, "nf", 0, nf * self.nf // weight.degree if self.nf else nf, scope)
        beta = weight.gauge.size * (1 if self.betas or self.named else 2 * self.nc)
        if beta > exponent * (1 + 1e-12):
            name = "|beta|" if weight.gauge.up.is_zero else "|beta| + |kappa exp(mu)|"
            raise InputError(f"{name} must be at most {exponent} for {purpose}")
        for quark, _ in weight.quarks:
            if max(map(abs, quark.mu)) > exponent:
                raise InputError(f"|mu/T| must be at most {exponent} for {purpose}")
            sizes = quark.log_sizes(self.nt)
            if isinstance(quark.a, Mass) and sizes[0] > exponent:
                raise InputError(
                    f"mu_c/T = nt arsinh(am) must be at most {exponent} for {purpose}, not "
                    f"{sizes[0]:.6g}"
                )
            if max(sizes) > exponent:
                raise InputError(f"the quarks' couplings must be below e^{exponent} for {purpose}")

    def as_dict(self) -> dict[str, Any]:
        """Return the parameters, exact and fit for JSON, so that `Model(**d)` restores them.

        `nc`, `group`, `beta` and `flavours` appear only if they differ from the paper's model.
        """
        found = self._named_parameters(*self.named) if self.named else self._quark_parameters()
        usual = MODELS[self.named[0]].group if self.named else (3, "SU")
        if self.nc != usual[0]:
            found["nc"] = self.nc
        if self.group != usual[1]:
            found["group"] = self.group
        if self.beta:
            found["beta"] = complex_text(exact_complex(self.beta, ""))
        if self.betas:
            found["beta1"], found["beta2"] = map(complex_text, self.betas)
        if self.flavours:
            found["flavours"] = list(map(str, self.flavours))
        return found

    def _named_parameters(self, name: str, couplings: Couplings) -> dict[str, Any]:
        own = {key: complex_text(x) for key, x in couplings._asdict().items()}
        every = {"nf": self.nf, "nt": self.nt, **own}
        return {"model": name, **{key: every[key] for key in MODELS[name].parameters}}

    def _quark_parameters(self) -> dict[str, Any]:
        found: dict[str, Any] = {"nf": self.nf}
        if self.hops:
            found["h"], found["hbar"] = map(complex_text, self.hops)
            return found
        if not self.nf and (self.mass, self.mu, self.nt) == (Mass(), ZERO, 2):
            return found
        own = self.flavours or [_NOTHING_OWN]
        if any(flavour.mass is None for flavour in own):
            found[self.mass.form] = complex_text(self.mass.number)
        if any(flavour.mu is None for flavour in own):
            found["mu_over_t"] = complex_text(self.mu)
        return {**found, "nt": self.nt}

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.as_dict().items())
