"""The exact distributions of the eigenvalues' angles, of the Dirac spectrum and of the phase."""

import cmath
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.arguments import as_model
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.files import PathLike
from qcd1.model.flavours import Mass
from qcd1.model.options import Option
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.sign_problem.phases import phase_shares
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.display import Table, Tabular, json_header
from qcd1.presenting.frames import data_frame
from qcd1.presenting.labels import settings_label
from qcd1.symbolic.evaluation.certified.angles import DIGITS, angle_bins

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_EXPONENT = 700
"""A double holds numbers up to about e^709."""


class _Kind(NamedTuple):
    """What a bin holds, in words, and the symbol of its angle in LaTeX."""

    content: str
    symbol: str


KINDS = {
    "angle": _Kind("Mean number of eigenvalues of P, by their angle", r"\theta"),
    "dirac": _Kind("Mean number of Dirac eigenvalues, by their angle on the ellipse", r"\varphi"),
    "phase": _Kind("Share of the phase-quenched weight, by the phase", r"\arg w"),
}


@dataclass(frozen=True, repr=False, eq=False)
class Distribution(Tabular):
    """The content of equal bins of an angle, as `distribution` returns it.

    Attributes
    ----------
    kind : str
        "angle", "dirac" or "phase".
    model : Model
        The model.
    values : numpy.ndarray
        The content of each bin. It is complex unless all imaginary parts vanish.
    error : float or None
        An estimate of the largest error of a bin, or None if the values are proven.
    phase_quenched : bool
        Whether the modulus took the place of the weight.

    Examples
    --------
    >>> import qcd1
    >>> float(qcd1.distribution("angle", nf=1, bins=8).values.sum().round(12))
    3.0
    """

    kind: str
    model: Model
    values: Array
    error: float | None
    phase_quenched: bool

    @property
    def centres(self) -> Array:
        """The centre of each bin, from 0 to just below 2π."""
        return 2 * np.pi * np.arange(len(self.values)) / len(self.values)

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 distribution --json`."""
        document = {
            **json_header("distribution"),
            "kind": self.kind,
            "parameters": self.model.as_dict(),
            "phase_quenched": self.phase_quenched,
            "error": self.error,
            "centres": self.centres.tolist(),
            "values": self.values.real.tolist(),
        }
        if np.iscomplexobj(self.values):
            document["imag"] = self.values.imag.tolist()
        return document

    def to_pandas(self) -> Any:
        """Return a data frame with the `centre` and the `value` of each bin."""
        return data_frame({"centre": self.centres, "value": self.values})

    def plot(
        self, path: PathLike | None = None, *, ax: Any = None, size: Any = None, style: Any = None
    ) -> Any:
        """Draw the density. The Dirac spectrum has two panels, the first for its ellipse.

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

    def _paint(self, canvas: Canvas) -> "Figure":
        from qcd1.presenting import distributions

        model = self.model
        title = settings_label(model.as_dict())
        if self.phase_quenched:
            title += ", phase-quenched"
        if self.kind == "dirac":
            masses = list({_lattice_mass(flavour.mass, model.nt) for flavour in model.species})
            potentials = _lattice_potentials(model)
            return distributions.paint_spectrum(canvas, self.values, potentials, masses, title)
        return distributions.paint(canvas, self.values, KINDS[self.kind].symbol, title)

    def _table(self) -> Table:
        parts = {"value": self.values.real}
        if np.iscomplexobj(self.values):
            parts["imag"] = self.values.imag
        number_format = f".{DIGITS}g"
        notes = []
        if self.error:
            # The error is at most half a unit of the last decimal that is shown.
            decimals = min(10, math.floor(-math.log10(2 * self.error)))
            number_format = f".{decimals}f"
            notes = [f"From quadrature, with an estimated error of {self.error:.0e} in each bin."]
        rows = []
        for index, centre in enumerate(self.centres):
            contents = [format(part[index], number_format) for part in parts.values()]
            rows.append([f"{centre:.6f}", *contents])
        title = f"{KINDS[self.kind].content}\n{self.model}"
        if self.phase_quenched:
            title += "; phase-quenched"
        header = ["centre", *parts]
        return Table(title, header, ">" * len(header), rows, notes)


def _lattice_potentials(model: Model) -> list[complex]:
    """Return the distinct aμ of the flavours, or that of the model if it has no quarks."""
    mu_over_t = {complex(flavour.mu) for flavour in model.species}
    if not mu_over_t:
        mu_over_t = {complex(model.mu)}
    return [mu / model.nt for mu in mu_over_t]


def _lattice_mass(mass: Mass, nt: int) -> complex:
    """Return am = sinh(aμ_c), where the mass term is A = 2 cosh(N_t aμ_c) (eqs. 2.5 and 2.6)."""
    if mass.is_real or mass.term is None or mass.term.log_size > _LARGEST_EXPONENT:
        return complex(math.sinh(mass.muc_float(nt) / nt))
    muc_over_t = cmath.acosh(complex(mass.term) / 2)
    return cmath.sinh(muc_over_t / nt)


def distribution(
    kind: str,
    model: Model | str | None = None,
    bins: Number = 64,
    *,
    phase_quenched: bool = False,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> Distribution:
    """Return the exact distribution of the eigenvalues' angles, the Dirac spectrum or the phase.

    Parameters
    ----------
    kind : {"angle", "dirac", "phase"}
        "angle" counts the eigenvalues of P by their angle, and "dirac" those of the massless Dirac
        matrix by their angle on its ellipse. "phase" is the distribution of the weight's
        phase in the phase-quenched theory, for U(1), U(2), SU(2) and SU(3).
    model : Model or str, optional
        The model, or the name of one from the literature.
    bins : int
        The number of bins. They are centred on the multiples of 2π/bins.
    phase_quenched : bool
        Replace the weight by its modulus.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Distribution
        The `centres` and `values` of the bins.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.distribution("angle", nf=1, bins=4).values.round(4)
    array([0.998 , 0.9622, 0.0776, 0.9622])
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"unknown distribution {shown(kind)}; choose from {', '.join(KINDS)}")
    point = as_model(model, parameters, distribution)
    most_bins = limits.BINS_PHASE if kind == "phase" else limits.BINS
    count = whole_number(bins, "bins", 1, most_bins, f"the kind {kind}")
    if kind == "phase":
        return _phase_distribution(point, count)
    if kind == "dirac" and (point.named or point.hops):
        raise InputError(
            f"the model {point} has no Dirac matrix; give its quarks by {Option('am')} and "
            f"{Option('mu_over_t')}, or ask for the kind angle"
        )
    values = np.array(angle_bins(point, count, phase_quenched, of_dirac=kind == "dirac"))
    if not values.imag.any():
        values = values.real
    return Distribution(kind, point, values, error=None, phase_quenched=bool(phase_quenched))


def _phase_distribution(model: Model, bins: int) -> Distribution:
    shares = phase_shares(model, bins)
    if shares.error > shares.values.max() / 100:
        raise PrecisionError(
            f"the phase cannot be resolved at {model}: it turns too quickly, or lies on an "
            "edge of the bins"
        )
    return Distribution("phase", model, shares.values, shares.error, phase_quenched=True)
