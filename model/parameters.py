"""The parameters of one-dimensional QCD and its relatives."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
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
from qcd1.model.options import Option
from qcd1.model.tables.parameters import Arguments
from qcd1.model.weights.bounds import require_gauge_within, require_quark_within
from qcd1.model.weights.factors import Gauge, Quark, Weight
from qcd1.model.weights.lattice import lattice_options
from qcd1.model.weights.literature import (
    MODELS,
    SU3,
    Couplings,
    GaugeGroup,
    hopping,
    require_model,
    wilson,
)
from qcd1.model.weights.options import named_options, plain_options

ComplexNumber: TypeAlias = Number | complex | Complex

_ALL_COMMON = OwnValues(None, None)
"""A flavour that takes both its mass and its chemical potential from the model."""


def gauge_group(
    nc: Number, group: str, most: int = limits.NC_VALUE, purpose: str = ""
) -> GaugeGroup:
    """Return the number of colours and "SU" or "U"."""
    name = str(group).strip().upper()
    if name not in ("SU", "U"):
        raise InputError(f"group must be SU or U, not {shown(group)}")
    fewest = 2 if name == "SU" else 1
    return GaugeGroup(whole_number(nc, f"nc of {name}(nc)", fewest, most, purpose), name)


def _usual_group(model_name: str | None) -> GaugeGroup:
    return MODELS[model_name].group if model_name else SU3


def _chosen_group(model_name: str | None, nc: Number | None, group: str | None) -> GaugeGroup:
    """Return the group that the options give; what they leave out is as usual for the model."""
    usual = _usual_group(model_name)
    if nc is None:
        nc = usual.nc
    if group is None:
        group = usual.name
    chosen = gauge_group(nc, group)
    if model_name and MODELS[model_name].is_fixed and chosen != usual:
        raise InputError(
            f"{model_name} is a model of {usual.name}({usual.nc}); leave out the group"
        )
    return chosen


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
    ns: int | None = None
    """The spatial sites of a lattice; None for one link."""
    quarks: str | None = None


@dataclass(frozen=True, init=False, repr=False)
class Model(Fields):
    """One point of one-dimensional QCD, of a related one-link model, or of a lattice.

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
        Multiply the weight by exp[(β/2N)(tr P + tr P†)]. On a lattice, each plaquette has this
        factor instead.
    beta1, beta2 : number, optional
        Multiply the weight by exp(β₁ tr P + β₂ tr P†).
    flavours : iterable of str or dict
        The mass and chemical potential of each flavour. What a flavour leaves out is the model's.
    model : str, optional
        A model of the literature: "polyakov-chain", "su3-link", "u1-link" or "heavy-dense". Then
        `beta` and `kappa` are those of that model.
    mu : number, optional
        The chemical potential, in the convention of the named model.
    ns : int, optional
        The number of spatial sites, which makes the model a lattice in 1+1 dimensions.
    quarks : {"static", "staggered"}, optional
        How the quarks move on a lattice.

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
        ns: Number | None = None,
        quarks: str | None = None,
    ) -> None:
        flavour_list = flavours.split("&") if isinstance(flavours, str) else list(flavours)
        masses = {"am": am, "muc_over_t": muc_over_t, "kappa": kappa, "mass_term": mass_term}
        potentials = {"mu_over_t": mu_over_t, "amu": amu, "mu": mu}
        pairs = {"h": h, "hbar": hbar, "beta1": beta1, "beta2": beta2}
        optional = {"nf": nf, **masses, **potentials, **pairs}
        given: Arguments = {name: value for name, value in optional.items() if value is not None}
        exact_beta = exact_complex(beta, "beta")
        if not exact_beta.is_zero and ns is None:  # a lattice's β is no coupling of its sites
            given["beta"] = exact_beta
        if flavour_list:
            given["flavours"] = flavour_list
        name = None if model is None else require_model(model)
        chosen = _chosen_group(name, nc, group)
        parsed = named_options(name, given, nt) if name else plain_options(given, nt)
        lattice = lattice_options(ns, quarks, parsed)
        if parsed.hops and lattice.ns is None:
            parsed = parsed._replace(nt=2)  # N_t changes nothing, and must not tell models apart
        super().__init__(
            nf=parsed.nf,
            mass=parsed.mass,
            mu=parsed.mu,
            nt=parsed.nt,
            nc=chosen.nc,
            group=chosen.name,
            beta=exact_beta if exact_beta.imag else exact_beta.real,
            flavours=parsed.flavours,
            hops=parsed.hops,
            betas=parsed.betas,
            named=parsed.named,
            ns=lattice.ns,
            quarks=lattice.quarks,
        )
        largest = limits.EXPONENT_VALUE
        self.site.require_within(limits.nf_of_values(self.nc), largest, "exact values")
        if self.ns is not None:
            require_gauge_within(wilson(exact_beta, self.nc), 2 * self.nc, largest, "lattices")

    def with_fields(self, **changes: Any) -> "Model":
        """Return a model in which some of the `Fields` are replaced. Nothing is checked."""
        values = {field.name: getattr(self, field.name) for field in fields(Fields)}
        changed = object.__new__(Model)  # Model.__init__ takes options, not fields
        Fields.__init__(changed, **(values | changes))
        return changed

    @property
    def site(self) -> "Model":
        """The one-link model of a lattice's static quarks. One link is its own site."""
        if self.ns is None:
            return self
        return self.with_fields(ns=None, quarks=None, beta=Fraction(0))

    @property
    def sites(self) -> int:
        """The number N_s N_t of a lattice's sites. One link counts as one site."""
        return 1 if self.ns is None else self.ns * self.nt

    def require_one_link(self, purpose: str = "this") -> None:
        """Raise `InputError` if the model is a lattice."""
        if self.ns is not None:
            raise InputError(
                f"{purpose} is supported for one link only; leave out {Option('ns')} and "
                f"{Option('quarks')}"
            )

    @cached_property
    def weight(self) -> Weight:
        """The weight of one link, in the one form from which all results are computed.

        A lattice has none, so that nothing that is written for one link can answer for it.
        """
        self.require_one_link()
        if self.named:
            return self._named_weight(*self.named)
        if self.betas:
            gauge = Gauge(*self.betas)
        elif isinstance(self.beta, Fraction):
            gauge = wilson(Complex(self.beta), self.nc)
        else:
            gauge = wilson(self.beta, self.nc)
        quarks = [(Quark(mass, mu), count) for (mass, mu), count in self.species.items()]
        if self.hops and self.nf:
            quarks = [(hopping(*self.hops), self.nf)]
        return Weight(tuple(quarks), gauge, self.nf, self.nc, self.group, self.nt)

    def _named_weight(self, name: str, couplings: Couplings) -> Weight:
        named_model = MODELS[name]
        quark, gauge = named_model.factors(couplings, self.nt)
        quarks = []
        if quark is not None and self.nf:
            quarks.append((quark, named_model.spins * self.nf))
        # Without quarks, μ is in the gauge term, and its density is not divided by N_f = 0.
        flavours = self.nf if named_model.spins else 1
        return Weight(tuple(quarks), gauge, flavours, self.nc, self.group, self.nt)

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
        if self.flavours:
            return self._with_common(self.flavours[number - 1])
        return Flavour(self.mass, self.mu)

    def _with_common(self, flavour: OwnValues) -> Flavour:
        """Return a flavour with the model's values in the place of those that it leaves out."""
        mass = self.mass if flavour.mass is None else flavour.mass
        mu = self.mu if flavour.mu is None else flavour.mu
        return Flavour(mass, mu)

    def quark(self, number: int) -> Quark:
        """Return a flavour's factor in the weight."""
        if not self.nf:
            raise InputError(f"the model {self} has no flavours")
        whole_number(number, "a flavour's number", 1, self.nf)
        if self.flavours:
            return Quark(*self.flavour(number))
        only_quark, _ = self.site.weight.quarks[0]
        return only_quark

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
        """Whether some parameter is complex, and with it the results."""
        return self.site.weight.is_complex or bool(self.beta.imag)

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
        return self.ns is None and is_su3 and is_equal and is_real and not self.weight.has_gauge

    def require_plain(self, purpose: str) -> None:
        """Raise `InputError` unless this is the paper's model."""
        self.require_one_link(purpose)
        if not self.is_plain:
            raise InputError(
                f"{purpose} is not supported here: it needs SU(3), equal flavours, real mass and "
                f"mu, and beta = 0"
            )

    def require_within(self, nf: int, exponent: int, purpose: str) -> None:
        """Raise `InputError` unless N_f ≤ `nf`, and |μ/T|, μ_c/T and |β| are ≤ `exponent`."""
        self.require_one_link(purpose)
        weight = self.weight
        scope = purpose if self.nc == 3 else f"{purpose} with nc = {self.nc}"
        factors_per_flavour = weight.degree // self.nf if self.nf else 1
        whole_number(self.nf, "nf", 0, nf // factors_per_flavour, scope)
        beta_factor = 1 if self.betas or self.named else 2 * self.nc
        require_gauge_within(weight.gauge, beta_factor, exponent, purpose)
        for quark, _ in weight.quarks:
            require_quark_within(quark, self.nt, exponent, purpose)

    def as_dict(self) -> Arguments:
        """Return the parameters, exact and fit for JSON, so that `Model(**d)` restores them.

        `nc`, `group`, `beta` and `flavours` appear only if they differ from the paper's model.
        """
        arguments = self._named_parameters(*self.named) if self.named else self._quark_parameters()
        if self.ns is not None:
            arguments |= {"nt": self.nt, "ns": self.ns, "quarks": self.quarks}
        usual = _usual_group(arguments.get("model"))
        if self.nc != usual.nc:
            arguments["nc"] = self.nc
        if self.group != usual.name:
            arguments["group"] = self.group
        if self.beta:
            arguments["beta"] = complex_text(exact_complex(self.beta, ""))
        if self.betas:
            arguments["beta1"], arguments["beta2"] = map(complex_text, self.betas)
        if self.flavours:
            arguments["flavours"] = list(map(str, self.flavours))
        return arguments

    def _named_parameters(self, name: str, couplings: Couplings) -> Arguments:
        values: Arguments = {"nf": self.nf, "nt": self.nt}
        for key, coupling in couplings._asdict().items():
            values[key] = complex_text(coupling)
        return {"model": name} | {key: values[key] for key in MODELS[name].parameters}

    def _quark_parameters(self) -> Arguments:
        arguments: Arguments = {"nf": self.nf}
        if self.hops:
            arguments["h"], arguments["hbar"] = map(complex_text, self.hops)
            return arguments
        needs_own_nt = self.nt != 2 and self.ns is None  # a lattice states it in any case
        if not self.nf and (self.mass, self.mu) == (Mass(), ZERO) and not needs_own_nt:
            return arguments
        # A common value is stated only if some flavour takes it, as `Model` demands.
        flavours = self.flavours or [_ALL_COMMON]
        if any(flavour.mass is None for flavour in flavours):
            arguments[self.mass.form] = complex_text(self.mass.number)
        if any(flavour.mu is None for flavour in flavours):
            arguments["mu_over_t"] = complex_text(self.mu)
        arguments["nt"] = self.nt
        return arguments

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.as_dict().items())
        return f"Model({arguments})"

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.as_dict().items())
