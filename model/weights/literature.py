"""Models of the literature, each in its own conventions. docs/models.md gives their weights."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from qcd1.model.errors import InputError
from qcd1.model.exact import ONE, ZERO, Complex, shown
from qcd1.model.weights.factors import NO_GAUGE, Gauge, Quark


class Couplings(NamedTuple):
    """A named model's own parameters; those that it lacks are 0."""

    beta: Complex = ZERO
    kappa: Complex = ZERO
    mu: Complex = ZERO


class GaugeGroup(NamedTuple):
    """The number of colours, and "SU" or "U"."""

    nc: int
    name: str


SU3 = GaugeGroup(3, "SU")


class NamedModel(NamedTuple):
    """The `parameters` that a model has, and its `factors` at given couplings and N_t.

    Each flavour has `spins` equal quark factors. Its `group` may be changed unless `is_fixed`.
    """

    parameters: tuple[str, ...]
    factors: Callable[[Couplings, int], tuple[Quark | None, Gauge]]
    spins: int = 1
    group: GaugeGroup = SU3
    is_fixed: bool = False
    has_real_beta: bool = False


def hopping(h: Complex, hbar: Complex, mu: Complex = ZERO) -> Quark:
    """Return (1 + h e^mu x)(1 + hbar e^{−mu}/x)."""
    return Quark(ONE + h * hbar, mu, h, hbar)


def wilson(beta: Complex, nc: int) -> Gauge:
    """Return exp[(β/2N)(x + 1/x)]."""
    share = beta * Complex(Fraction(1, 2 * nc))
    return Gauge(share, share)


def _polyakov_chain(couplings: Couplings, nt: int) -> tuple[None, Gauge]:
    """Return exp[(β + κ e^μ) x + (β + κ e^{−μ})/x], and no quark."""
    beta, kappa, mu = couplings
    if kappa == ZERO:  # μ then changes nothing, and must not make the weight look complex
        mu = ZERO
    return None, Gauge(forward=beta, backward=beta, mu=mu, up=kappa, down=kappa)


def _su3_link(couplings: Couplings, nt: int) -> tuple[Quark, Gauge]:
    """Return (1 + κ e^μ x)(1 + κ e^{−μ}/x) and exp[(β/6)(x + 1/x)]."""
    beta, kappa, mu = couplings
    return hopping(kappa, kappa, mu), wilson(beta, 3)


def _u1_link(couplings: Couplings, nt: int) -> tuple[Quark, Gauge]:
    """Return 1 + κ cos(θ − iμ) and exp(β cos θ), for x = e^{iθ}."""
    beta, kappa, mu = couplings
    half_kappa = kappa * Complex(Fraction(1, 2))
    return Quark(ONE, mu, half_kappa, half_kappa), wilson(beta, 1)


def _heavy_dense(couplings: Couplings, nt: int) -> tuple[Quark, Gauge]:
    """Return (1 + (2κ e^μ)^N_t x)(1 + (2κ e^{−μ})^N_t/x), and no gauge term."""
    h = (couplings.kappa + couplings.kappa).power(nt)
    return hopping(h, h, couplings.mu * Complex(Fraction(nt))), NO_GAUGE


MODELS: Mapping[str, NamedModel] = {
    "polyakov-chain": NamedModel(
        ("beta", "kappa", "mu"), _polyakov_chain, spins=0, has_real_beta=True
    ),
    "su3-link": NamedModel(("nf", "beta", "kappa", "mu"), _su3_link, is_fixed=True),
    "u1-link": NamedModel(
        ("nf", "beta", "kappa", "mu"), _u1_link, group=GaugeGroup(1, "U"), is_fixed=True
    ),
    "heavy-dense": NamedModel(("nf", "kappa", "mu", "nt"), _heavy_dense, spins=2),
}


def model_name(text: object) -> str | None:
    """Return the name of the model that some text names, in any case and with any dash."""
    name = "-".join(str(text).lower().replace("_", " ").replace("-", " ").split())
    return name if name in MODELS else None


def require_model(text: object) -> str:
    """Return `model_name`, or raise `InputError`."""
    if name := model_name(text):
        return name
    raise InputError(f"unknown model {shown(text)}; choose from {', '.join(MODELS)}")
