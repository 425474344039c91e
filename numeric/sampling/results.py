"""What a simulation returns."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.model.files import PathLike
from qcd1.model.quantities import ByQuantity
from qcd1.numeric.integrand.subsets import Subset, run_title
from qcd1.numeric.sampling.doubts import Doubt, stored_doubts
from qcd1.presenting import runs
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.display import Table, Tabular, json_header, with_error
from qcd1.presenting.frames import frame_by_model
from qcd1.presenting.series import Settling

_MOST_POINTS = 400


@dataclass(frozen=True)
class Estimate:
    """A mean from a simulation.

    Attributes
    ----------
    value : float
        The real part of the mean.
    error : float
        Its standard error, which includes autocorrelation, reweighting and rounding.
    tau_int : float
        The integrated autocorrelation time, which is ½ for independent samples.
    imag : Estimate or None
        The imaginary part, where there can be one.

    Examples
    --------
    >>> import qcd1
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1)
    >>> abs(run["polyakov"].value - 5 / 6) < 4 * run["polyakov"].error
    True
    """

    value: float
    error: float
    tau_int: float
    imag: "Estimate | None" = None

    def as_dict(self) -> dict[str, float]:
        """Return the entry of `qcd1 simulate --json`."""
        entry = {"value": self.value, "error": self.error, "tau_int": self.tau_int}
        if self.imag is not None:
            entry["imag"] = self.imag.value
            entry["imag_error"] = self.imag.error
        return entry

    def __str__(self) -> str:
        text = with_error(self.value, self.error)
        if self.imag is not None:
            text += f" + {self.imag} i"
        return text


@dataclass(frozen=True, eq=False)
class History:
    """The steps of one quantity, by chain: its estimate is Σ numerator / Σ denominator."""

    numerator: tuple[Array, ...]
    denominator: tuple[Array, ...]

    def running_mean(self) -> tuple[Array, Array]:
        """Return numbers of samples, and the real part of the estimate from that many."""
        length = min(map(len, self.numerator))
        numerators = _running_sum(self.numerator, length)
        denominators = _running_sum(self.denominator, length)
        steps = np.unique(np.geomspace(max(1, length // 100), length, _MOST_POINTS).astype(int))
        means = numerators[steps - 1] / denominators[steps - 1]
        return steps * len(self.numerator), means.real


def _running_sum(chains: tuple[Array, ...], length: int) -> Array:
    """Return the sum over all chains up to each of their first `length` steps."""
    return np.cumsum(np.sum([chain[:length] for chain in chains], axis=0))


@dataclass(frozen=True, repr=False)
class Run(Tabular):
    """A finished simulation. ``run["density"]`` is an `Estimate`.

    Attributes
    ----------
    model, subset, algorithm, samples, seed
        How the run was made.
    chains : int
        The number of independent chains.
    acceptance : float
        The share of the proposals that were accepted.
    quantities : tuple of str
        The built-in quantities that were measured.
    results : dict of Estimate
        Those quantities, and then any observables of your own.
    warnings : tuple of str
        Reasons to doubt an error.
    correlation : numpy.ndarray
        The correlation of the errors of the real parts, in the order of `results`.
    history : dict or None
        Every step, if that was asked for.

    Examples
    --------
    >>> import qcd1
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1)
    >>> list(run.results), run.seed
    (['polyakov'], 1)
    """

    model: Model
    subset: Subset
    algorithm: str
    samples: int
    seed: int
    chains: int
    acceptance: float
    quantities: tuple[str, ...]
    results: Mapping[str, Estimate]
    warnings: tuple[str, ...]
    correlation: Array = field(compare=False)
    history: Mapping[str, History] | None = field(compare=False)
    _doubts: tuple[Doubt, ...] | None = field(default=None, compare=False)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The `warnings` as records. A run from an earlier release has only their words."""
        if self._doubts is None:
            return stored_doubts(self.warnings)
        return self._doubts

    def __getitem__(self, name: str) -> Estimate:
        with suppress(KeyError):
            return ByQuantity(self.results)[name]
        raise InputError(f"this run measured {', '.join(self.results)}, not {shown(name)}")

    def settings(self) -> dict[str, Any]:
        """Return how the run was made, fit for JSON."""
        return {
            "parameters": self.model.as_dict(),
            **self.subset.as_dict(),
            "algorithm": self.algorithm,
            "samples": self.samples,
            "seed": self.seed,
            "chains": self.chains,
            "acceptance": self.acceptance,
        }

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 simulate --json`."""
        return {
            **json_header("simulate"),
            **self.settings(),
            "quantities": list(self.quantities),
            "results": {name: estimate.as_dict() for name, estimate in self.results.items()},
            "warnings": list(self.warnings),
        }

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each quantity."""
        return frame_by_model(
            (self.model, {"quantity": name, **estimate.as_dict()})
            for name, estimate in self.results.items()
        )

    def plot(
        self, path: PathLike | None = None, *, ax: Any = None, size: Any = None, style: Any = None
    ) -> Any:
        """Draw the estimates, with their running means if the run kept its history.

        ``crosscheck.compare(run).plot()`` adds the exact values.

        Parameters
        ----------
        path : str or path, optional
            A .png, .pdf or .svg file to write. Without it, pyplot gets the figure.
        ax : matplotlib axes, optional
            Axes to draw on, one for each panel.
        size : (float, float), optional
            The width and height in inches. (3.4, 2.6) suits one column of a journal.
        style : str, optional
            A matplotlib style, or a style file.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return Canvas(path, ax, size, style).draw(self._paint)

    def _paint(self, canvas: Canvas) -> Any:
        panels = []
        for name, estimate in self.results.items():
            running = None
            if self.history and name in self.history:
                running = self.history[name].running_mean()
            is_complex = estimate.imag is not None
            text = str(estimate)
            panels.append(Settling(name, is_complex, estimate.value, estimate.error, text, running))
        return runs.paint(canvas, panels, self.samples, self.model.as_dict())

    def _table(self) -> Table:
        rows = [
            (name, str(estimate), f"{estimate.tau_int:.2f}")
            for name, estimate in self.results.items()
        ]
        summary = (
            f"{self.samples:,} samples in {self.chains} chains, algorithm {self.algorithm}, "
            f"acceptance {self.acceptance:.1%}, seed {self.seed}"
        )
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        title = run_title(self.model, self.subset)
        return Table(title, ("quantity", "estimate", "tau_int"), "<>>", rows, [summary, *warnings])
