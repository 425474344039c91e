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


class NamedModel(NamedTuple):
    """The `parameters` that a model has, and its `factors` at given couplings and N_t.

    Each flavour has `spins` equal quark factors. Its `group` may be changed unless `is_fixed`.
    """

    parameters: tuple[str, ...]
    factors: Callable[[Couplings, int], tuple[Quark | None, Gauge]]
    spins: int = 1
    group: tuple[int, str] = (3, "SU")
    is_fixed: bool = False
    has_real_beta: bool = False


def hopping(h: Complex, hbar: Complex, mu: Complex = ZERO) -> Quark:
    """Return (1 + h e^mu x)(1 + hbar e^{−mu}/x)."""
    return Quark(ONE + h * hbar, mu, h, hbar)


def wilson(beta: Complex, nc: int) -> Gauge:
    """Return exp[(β/2N)(x + 1/x)]."""
    share = beta * Complex(Fraction(1, 2 * nc))
    return Gauge(share, share)


def _polyakov_chain(c: Couplings, nt: int) -> tuple[None, Gauge]:
    return None, Gauge(c.beta, c.beta, ZERO if c.kappa == ZERO else c.mu, c.kappa, c.kappa)


def _su3_link(c: Couplings, nt: int) -> tuple[Quark, Gauge]:
    return hopping(c.kappa, c.kappa, c.mu), wilson(c.beta, 3)


def _u1_link(c: Couplings, nt: int) -> tuple[Quark, Gauge]:
    half = c.kappa * Complex(Fraction(1, 2))
    return Quark(ONE, c.mu, half, half), wilson(c.beta, 1)


def _heavy_dense(c: Couplings, nt: int) -> tuple[Quark, Gauge]:
    h = (c.kappa + c.kappa).power(nt)
    return hopping(h, h, c.mu * Complex(Fraction(nt))), NO_GAUGE


MODELS: Mapping[str, NamedModel] = {
    "polyakov-chain": NamedModel(
        ("beta", "kappa", "mu"), _polyakov_chain, spins=0, has_real_beta=True
    ),
    "su3-link": NamedModel(("nf", "beta", "kappa", "mu"), _su3_link, is_fixed=True),
    "u1-link": NamedModel(("nf", "beta", "kappa", "mu"), _u1_link, group=(1, "U"), is_fixed=True),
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
