"""The data of figures 1 to 12, after the paper's text and captions. The lattice spacing is 1."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.exact_values import arrays
from qcd1.crosscheck.figures.paper import diagrams
from qcd1.crosscheck.figures.paper.panels import (
    MU_LABEL,
    QUANTITY_LABELS,
    Curve,
    Panel,
    PaperFigure,
    SimulatedPoints,
    even_steps,
)
from qcd1.model import Model
from qcd1.model.quantities import SIGNS
from qcd1.model.seeds import point_seed
from qcd1.numeric import Subset
from qcd1.numeric.sampling.simulation import simulate
from qcd1.numeric.sign_problem.average_signs import average_sign
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import COLOURS

_OBSERVABLES = ("density", "condensate", "polyakov", "antipolyakov")
_Z3 = Subset.z3()
_EXTENDED = Subset.shift("pi/3", "-pi/3")
_EXACT_POINTS = 121
_SIMULATED_EVERY = 6
"""Every sixth point of an exact curve is also simulated."""


class _Sweep(NamedTuple):
    """A quantity along μ/T."""

    quantity: str
    nf: int
    am: float = 0
    mu_range: tuple[float, float] = (0, 6)
    subset: Subset = _Z3


class _SweepValues(NamedTuple):
    mu: Array
    exact: Array
    simulated: SimulatedPoints


class Contents:
    """Computes figures; `samples` and `seed` are those of the simulated points."""

    def __init__(self, samples: int, seed: int, threads: int | None) -> None:
        self.samples = samples
        self.seed = seed
        self.threads = threads
        self._computed: dict[_Sweep, _SweepValues] = {}  # figures 8, 9 and 12 share some

    def figure(self, number: int) -> PaperFigure:
        """Return one figure."""
        makers: dict[int, Callable[[], list[Panel]]] = {
            1: lambda: diagrams.over_mu_and_temperature(1, _OBSERVABLES),
            2: lambda: diagrams.over_scaled_potentials(1, _OBSERVABLES),
            3: lambda: [self._by_mass("condensate", (0.1, 0.5), (0, 5), log=True)],
            4: lambda: [self._by_mass("density", (0, 0.5, 1), (0, 4), log=False)],
            5: lambda: [self._by_mass("polyakov", (0, 2), (-7, 7), log=True)],
            6: lambda: [
                *diagrams.over_mu_and_temperature(2, ["phase_pq"]),
                *diagrams.over_scaled_potentials(2, ["phase_pq"]),
            ],
            7: diagrams.weight_along_mu,
            8: lambda: self._reweighting_factors("phase_pq"),
            9: lambda: self._reweighting_factors("sign_sq"),
            10: lambda: [self._by_flavours("phase_full", "phase_full", range(1, 6))],
            11: diagrams.weights_on_the_torus,
            12: self._signs_of_extended_subsets,
        }
        panels = makers[number]()
        names = [panel.name for panel in panels]
        if number in (8, 9):  # the subsets' sign has a narrow window above the right panel
            few, window, many = names
            mosaic = [[few, window], [few, many], [few, many]]
        else:
            mosaic = [names[start : start + 2] for start in range(0, len(names), 2)]
        return PaperFigure(panels, mosaic)

    def _by_mass(
        self, quantity: str, masses: Sequence[float], mu_range: tuple[float, float], log: bool
    ) -> Panel:
        curves = []
        for colour, am in enumerate(masses):
            sweep = _Sweep(quantity, nf=1, am=am, mu_range=mu_range)
            curves.append(self._curve(sweep, f"am={am}", f"$m = {am}$", colour))
        title = "$N_f = 1$, $N_t = 2$"
        return Panel(quantity, MU_LABEL, QUANTITY_LABELS[quantity], curves, title=title, log=log)

    def _by_flavours(self, name: str, quantity: str, flavours: Sequence[int]) -> Panel:
        curves = []
        for nf in flavours:
            colour = min(nf, len(COLOURS)) - 1  # so that an N_f has one colour in all panels
            curves.append(self._curve(_Sweep(quantity, nf), f"nf={nf}", f"$N_f = {nf}$", colour))
        return Panel(name, MU_LABEL, QUANTITY_LABELS[quantity], curves)

    def _reweighting_factors(self, quantity: str) -> list[Panel]:
        return [
            self._by_flavours(f"{quantity} few", quantity, range(1, 6)),
            self._by_flavours("subset_sign", "subset_sign", (6, 12)),
            self._by_flavours(f"{quantity} many", quantity, (6, 12)),
        ]

    def _signs_of_extended_subsets(self) -> list[Panel]:
        curves = []
        for name, label, subset in ("z3", "$Z_3$", _Z3), ("extended", "extended", _EXTENDED):
            for colour, nf in enumerate((12, 24, 48)):
                sweep = _Sweep("subset_sign", nf, subset=subset)
                curve = self._curve(sweep, f"nf={nf} {name}", f"$N_f = {nf}$, {label}", colour)
                curves.append(curve)
        title = r"$m = 0$; extended with $\alpha = -\beta = \pi/3$"
        return [Panel("subset_sign", MU_LABEL, QUANTITY_LABELS["subset_sign"], curves, title=title)]

    def _curve(self, sweep: _Sweep, name: str, label: str, colour: int) -> Curve:
        if sweep not in self._computed:
            self._computed[sweep] = self._compute(sweep)
        mu, exact, simulated = self._computed[sweep]
        return Curve(name, label, mu, exact, simulated, colour, dashed=sweep.subset == _EXTENDED)

    def _compute(self, sweep: _Sweep) -> _SweepValues:
        mu = even_steps(*sweep.mu_range, _EXACT_POINTS)
        models = [Model(sweep.nf, am=sweep.am, mu_over_t=value) for value in mu]
        exact = _exact_along_mu(sweep.quantity, models, sweep.subset)
        estimates = []
        for model in models[::_SIMULATED_EVERY]:
            run = simulate(
                model,
                [sweep.quantity],
                samples=self.samples,
                seed=point_seed(self.seed, model),
                threads=self.threads,
                subset=sweep.subset,
            )
            estimates.append(run[sweep.quantity])
        simulated = SimulatedPoints(
            x=mu[::_SIMULATED_EVERY],
            value=np.array([estimate.value for estimate in estimates], dtype=float),
            error=np.array([estimate.error for estimate in estimates], dtype=float),
            exact=exact[::_SIMULATED_EVERY],
        )
        return _SweepValues(mu, exact, simulated)


def _exact_along_mu(quantity: str, models: list[Model], subset: Subset) -> Array:
    """Return a quantity at models that differ in μ."""
    if quantity in SIGNS:
        if quantity == "sign_sq":  # which is the average sign of single links
            subset = Subset.none()
        # A coarse quadrature is enough for a plot, and much quicker.
        return np.array([average_sign(model, subset, 1e-6).value for model in models])
    mu = [float(model.mu_over_t) for model in models]
    return np.asarray(arrays.exact(quantity, models[0], mu_over_t=mu))
