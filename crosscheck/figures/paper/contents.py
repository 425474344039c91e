"""The data of figures 1 to 12, after the paper's text and captions. The lattice spacing is 1."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qcd1.crosscheck.exact_values import arrays
from qcd1.crosscheck.figures.paper.panels import FINER, Curve, Panel, PaperFigure
from qcd1.model import Model
from qcd1.model.quantities import SIGNS
from qcd1.model.seeds import point_seed
from qcd1.numeric import Subset
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sampling.simulation import simulate
from qcd1.numeric.sign_problem import onset
from qcd1.numeric.sign_problem.average_signs import average_sign
from qcd1.presenting.arrays import Array
from qcd1.presenting.labels import LABELS

_MU, _MASS = LABELS["mu_over_t"], 0.3
_OBSERVABLES = ("density", "condensate", "polyakov", "antipolyakov")
_Y_LABELS = LABELS | {"phase_pq": r"$R^\mathrm{det}_\mathrm{pq}$"}
_THIRD = Subset.shift("pi/3", "-pi/3")


def _steps(start: float, stop: float, count: int) -> Array:
    return np.linspace(start, stop, count).round(10)


class Contents:
    """Computes figures; `samples` and `seed` are those of the simulated points."""

    def __init__(self, samples: int, seed: int, threads: int | None) -> None:
        self.samples, self.seed, self.threads = samples, seed, threads
        self._curves: dict[Any, tuple[Array, Array, Array]] = {}

    def figure(self, number: int) -> PaperFigure:
        """Return one figure."""
        makers: dict[int, Callable[[], list[Panel]]] = {
            1: lambda: _diagrams(1, _OBSERVABLES, scaled=False),
            2: lambda: _diagrams(1, _OBSERVABLES, scaled=True),
            3: lambda: [self._masses("condensate", (0.1, 0.5), (0, 5), log=True)],
            4: lambda: [self._masses("density", (0, 0.5, 1), (0, 4), log=False)],
            5: lambda: [self._masses("polyakov", (0, 2), (-7, 7), log=True)],
            6: lambda: [p for scaled in (False, True) for p in _diagrams(2, ["phase_pq"], scaled)],
            7: _weight_curves,
            8: lambda: self._reweighting("phase_pq"),
            9: lambda: self._reweighting("sign_sq"),
            10: lambda: [self._flavours("phase_full", "phase_full", range(1, 6))],
            11: _weight_surfaces,
            12: self._extended,
        }
        panels = makers[number]()
        names = [panel.name for panel in panels]
        mosaic = [names[k : k + 2] for k in range(0, len(names), 2)]
        if number in (8, 9):  # the subsets' sign has a narrow window above the right panel
            mosaic = [names[:2], *[names[::2]] * 2]
        return PaperFigure(panels, mosaic)

    def _curve(
        self,
        quantity: str,
        nf: int,
        am: float,
        span: tuple[float, float],
        subset: Subset | None = None,
    ) -> tuple[Array, Array, Array]:
        """Return μ/T, the exact values there, and the simulated points."""
        key = quantity, nf, am, span, subset
        if key not in self._curves:
            x, own = _steps(*span, 121), subset or Subset.z3()
            models = [Model(nf, am=am, mu_over_t=mu) for mu in x]
            exact = _exact(quantity, models, own)
            points = []
            for k in range(0, len(x), 6):
                seed = point_seed(self.seed, models[k])
                run = simulate(
                    models[k],
                    [quantity],
                    samples=self.samples,
                    seed=seed,
                    threads=self.threads,
                    subset=own,
                )
                points.append((x[k], run[quantity].value, run[quantity].error, exact[k]))
            self._curves[key] = x, exact, np.transpose(points)
        return self._curves[key]

    def _masses(
        self, quantity: str, masses: Sequence[float], span: tuple[float, float], log: bool
    ) -> Panel:
        curves = [
            Curve(f"am={am}", f"$m = {am}$", *self._curve(quantity, 1, am, span), colour=k)
            for k, am in enumerate(masses)
        ]
        return Panel(
            quantity, _MU, _Y_LABELS[quantity], curves, title="$N_f = 1$, $N_t = 2$", log=log
        )

    def _flavours(self, name: str, quantity: str, flavours: Sequence[int]) -> Panel:
        curves = [
            Curve(
                f"nf={nf}",
                f"$N_f = {nf}$",
                *self._curve(quantity, nf, 0, (0, 6)),
                colour=min(nf - 1, 6),
            )
            for nf in flavours
        ]
        return Panel(name, _MU, _Y_LABELS[quantity], curves)

    def _reweighting(self, quantity: str) -> list[Panel]:
        return [
            self._flavours(f"{quantity} few", quantity, range(1, 6)),
            self._flavours("subset_sign", "subset_sign", (6, 12)),
            self._flavours(f"{quantity} many", quantity, (6, 12)),
        ]

    def _extended(self) -> list[Panel]:
        curves = [
            Curve(
                f"nf={nf} {name}",
                f"$N_f = {nf}$, {label}",
                *self._curve("subset_sign", nf, 0, (0, 6), subset),
                colour=k,
                dashed=subset is not None,
            )
            for name, label, subset in (("z3", "$Z_3$", None), ("extended", "extended", _THIRD))
            for k, nf in enumerate((12, 24, 48))
        ]
        title = r"$m = 0$; extended with $\alpha = -\beta = \pi/3$"
        return [Panel("subset_sign", _MU, _Y_LABELS["subset_sign"], curves, title=title)]


def _exact(quantity: str, models: list[Model], subset: Subset) -> Array:
    """Return a quantity at models that differ in μ."""
    if quantity in SIGNS:
        chosen = Subset.none() if quantity == "sign_sq" else subset
        return np.array([average_sign(model, chosen, 1e-6).value for model in models])
    mu = [float(model.mu_over_t) for model in models]
    return np.asarray(arrays.exact(quantity, models[0], mu_over_t=mu))


def _diagrams(nf: int, quantities: Sequence[str], scaled: bool) -> list[Panel]:
    """Return maps over (μ, T) at m = 0.3, or over (μ/T, μ_c/T)."""
    x = _steps(-5, 5, 100 * FINER + 1) if scaled else _steps(-0.8, 0.8, 100 * FINER + 1)
    y = _steps(0, 5, 75 * FINER + 1) if scaled else _steps(0.005, 0.5, 75 * FINER + 1)
    muc = y[:, None] if scaled else math.asinh(_MASS) / y[:, None]
    mu = x if scaled else x / y[:, None]
    values = [arrays.exact(name, nf=nf, muc_over_t=muc, mu_over_t=mu) for name in quantities]
    if "condensate" in quantities:  # from N_t = 2 to no factor, or to that of N_t = 1/T
        values[1] *= np.cosh(muc / 2) / (1 if scaled else math.hypot(1, _MASS))
    axes = (_MU, LABELS["muc_over_t"]) if scaled else (r"$\mu$", "$T$")
    titles = _Y_LABELS | ({"condensate": r"$\Sigma\,\cosh(a\mu_c)$"} if scaled else {})
    return [
        Panel(
            name + " scaled" * scaled,
            *axes,
            surface=(x, y, surface),
            title=titles[name] + f"  ($N_f = {nf}$" + (")" if scaled else f", $m = {_MASS}$)"),
        )
        for name, surface in zip(quantities, values, strict=True)
    ]


def _weight_curves() -> list[Panel]:
    x = _steps(0, 2.5, 1001)
    dets = onset.z3_determinants(0, x, np.array([[1], [-1], [-1]]) + 0j)
    flavours = [1, 2, 3, 4, 5, 6, round(onset.threshold().nf + 5e-5, 4)]
    curves = [
        Curve(
            f"nf={nf}",
            f"$N_f = {nf}$",
            x,
            (abs(dets) ** nf * np.cos(nf * np.angle(dets))).mean(axis=0),
            colour=k,
            dashed=k == 6,
        )
        for k, nf in enumerate(flavours)
    ]
    title = r"$P = \mathrm{diag}(1, -1, -1)$, $m = 0$"
    return [Panel("subset_weight", _MU, r"$\sigma(\Omega_P)$", curves, title=title, log=True)]


def _weight_surfaces() -> list[Panel]:
    theta = (np.arange(180) + 0.5) * math.pi / 90
    h, phi = theta[:, None] / 2, theta + theta[:, None] / 2 + 1e-9  # off the lines where J = 0
    panels = []
    for mu, divisor in (2.6, 3), (1.3, 4):
        model = Model(24, mu_over_t=mu)
        scale = (2 + 2 * math.cosh(mu)) ** 72 / (4 * math.pi**2)  # J as in eq. (D.3)
        extended = Subset.shift(f"pi/{divisor}", f"-pi/{divisor}")
        kinds = [
            ("z3", Subset.z3(), r"$J\sigma$"),
            ("extended", extended, rf"$J\sigma^\mathrm{{ext}}$, $\alpha = -\beta = \pi/{divisor}$"),
        ]
        for name, subset, title in kinds:
            surface = theta, theta, scale * subset_weight.weight(model, subset, h, phi)
            panels.append(
                Panel(
                    f"{name} mu/T={mu}",
                    r"$\theta_1$",
                    r"$\theta_2$",
                    surface=surface,
                    title=rf"{title}, $\mu/T = {mu}$",
                    log=True,
                )
            )
    return panels
