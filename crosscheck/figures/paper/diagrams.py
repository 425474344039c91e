"""The figures that need no simulation: phase diagrams, and the weights of subsets."""

import math
from collections.abc import Sequence

import numpy as np

from qcd1.crosscheck.exact_values import arrays
from qcd1.crosscheck.figures.paper.panels import (
    FINER,
    MU_LABEL,
    QUANTITY_LABELS,
    Curve,
    Panel,
    Surface,
    even_steps,
)
from qcd1.model import Model
from qcd1.numeric import Subset
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sign_problem import onset
from qcd1.presenting.arrays import Array
from qcd1.presenting.labels import LABELS

_MASS = 0.3
_COLUMNS = 100 * FINER + 1
_ROWS = 75 * FINER + 1


def over_mu_and_temperature(nf: int, quantities: Sequence[str]) -> list[Panel]:
    """Return maps over (μ, T) at m = 0.3, as in figure 1."""
    mu = even_steps(-0.8, 0.8, _COLUMNS)
    temperature = even_steps(0.005, 0.5, _ROWS)
    muc_over_t = math.asinh(_MASS) / temperature[:, None]
    mu_over_t = mu / temperature[:, None]
    cosh_amuc = math.hypot(1, _MASS)
    panels = []
    for name in quantities:
        values = _values(name, nf, muc_over_t, mu_over_t, cosh_amuc)
        title = f"{QUANTITY_LABELS[name]}  ($N_f = {nf}$, $m = {_MASS}$)"
        surface = Surface(mu, temperature, values)
        panels.append(Panel(name, r"$\mu$", "$T$", surface=surface, title=title))
    return panels


def over_scaled_potentials(nf: int, quantities: Sequence[str]) -> list[Panel]:
    """Return maps over (μ/T, μ_c/T), as in figure 2. Σ cosh(aμ_c) depends on these alone."""
    mu_over_t = even_steps(-5, 5, _COLUMNS)
    muc_over_t = even_steps(0, 5, _ROWS)
    labels = QUANTITY_LABELS | {"condensate": r"$\Sigma\,\cosh(a\mu_c)$"}
    panels = []
    for name in quantities:
        values = _values(name, nf, muc_over_t[:, None], mu_over_t, cosh_amuc=1)
        panel = Panel(
            f"{name} scaled",
            MU_LABEL,
            LABELS["muc_over_t"],
            surface=Surface(mu_over_t, muc_over_t, values),
            title=f"{labels[name]}  ($N_f = {nf}$)",
        )
        panels.append(panel)
    return panels


def _values(quantity: str, nf: int, muc_over_t: Array, mu_over_t: Array, cosh_amuc: float) -> Array:
    """Return a quantity on a grid. The condensate has the given cosh(aμ_c) in eq. (3.15)."""
    values: Array = arrays.exact(quantity, nf=nf, muc_over_t=muc_over_t, mu_over_t=mu_over_t)
    if quantity == "condensate":  # which was computed at N_t = 2, where aμ_c is half of μ_c/T
        values *= np.cosh(muc_over_t / 2) / cosh_amuc
    return values


def weight_along_mu() -> list[Panel]:
    """Return figure 7: the subset weight at the P where it first turns negative as N_f grows."""
    mu_over_t = even_steps(0, 2.5, 1001)
    eigenvalues = np.array([[1], [-1], [-1]], dtype=complex)
    determinants = onset.z3_determinants(0, mu_over_t, eigenvalues)
    threshold = round(onset.threshold().nf + 5e-5, 4)  # rounded up to four decimals
    curves = []
    for colour, nf in enumerate([1, 2, 3, 4, 5, 6, threshold]):
        # Re det^N_f D, in a form that also holds where N_f is no whole number
        real_parts = abs(determinants) ** nf * np.cos(nf * np.angle(determinants))
        curve = Curve(
            f"nf={nf}",
            f"$N_f = {nf}$",
            mu_over_t,
            real_parts.mean(axis=0),  # eq. (4.11)
            colour=colour,
            dashed=nf == threshold,
        )
        curves.append(curve)
    title = r"$P = \mathrm{diag}(1, -1, -1)$, $m = 0$"
    return [Panel("subset_weight", MU_LABEL, r"$\sigma(\Omega_P)$", curves, title=title, log=True)]


def weights_on_the_torus() -> list[Panel]:
    """Return figure 11: J·σ over two of P's angles at N_f = 24, for Z₃ and extended subsets."""
    panels = []
    for mu_over_t, divisor in (2.6, 3), (1.3, 4):
        extended = Subset.shift(f"pi/{divisor}", f"-pi/{divisor}")
        label = rf"$J\sigma^\mathrm{{ext}}$, $\alpha = -\beta = \pi/{divisor}$"
        panels.append(_weight_on_the_torus(mu_over_t, Subset.z3(), "z3", r"$J\sigma$"))
        panels.append(_weight_on_the_torus(mu_over_t, extended, "extended", label))
    return panels


def _weight_on_the_torus(mu_over_t: float, subset: Subset, name: str, label: str) -> Panel:
    nf = 24
    theta = (np.arange(180) + 0.5) * math.pi / 90
    # The eigenvalues have the angles 2h, φ − h and −φ − h.
    h = theta[:, None] / 2
    phi = theta + h + 1e-9  # off the lines where J = 0
    # The numeric layer divides each of the 3 N_f factors of det^N_f D by its largest size, and
    # normalises J to a mean of 1. The paper's J has an integral of 1 (eq. D.3).
    scale = (2 + 2 * math.cosh(mu_over_t)) ** (3 * nf) / (4 * math.pi**2)
    weights = scale * subset_weight.weight(Model(nf, mu_over_t=mu_over_t), subset, h, phi)
    return Panel(
        f"{name} mu/T={mu_over_t}",
        r"$\theta_1$",
        r"$\theta_2$",
        surface=Surface(theta, theta, weights),
        title=rf"{label}, $\mu/T = {mu_over_t}$",
        log=True,
    )
