"""Drawing: the common style, data over exact curves, and saving."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from qcd1.model import InputError, Model
from qcd1.model.display import varying
from qcd1.model.exact import exact_complex
from qcd1.model.files import PathLike, replacing, require_plot_file
from qcd1.model.parameters import OMITTED
from qcd1.model.quantities import SIGNS
from qcd1.numeric.weights import Array
from qcd1.symbolic import Zeros

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
MARKERS = "os^Dv<>P"

LABELS = {
    "nf": "$N_f$",
    "nt": "$N_t$",
    "nc": "$N_c$",
    "am": "$am$",
    "amu": r"$a\mu$",
    "mu_over_t": r"$\mu/T$",
    "muc_over_t": r"$\mu_c/T$",
    "kappa": r"$\kappa$",
    "mass_term": "$A$",
    "mu": r"$\mu$",
    "h": "$h$",
    "hbar": r"$\bar h$",
    "beta": r"$\beta$",
    "beta1": r"$\beta_1$",
    "beta2": r"$\beta_2$",
    "density": "$n$",
    "condensate": r"$\Sigma$",
    "polyakov": r"$\langle\mathrm{tr}\,P\rangle$",
    "antipolyakov": r"$\langle\mathrm{tr}\,P^\dagger\rangle$",
}
DISCRETE = ("nf", "nt", "nc", "group", "flavours", "model")
_MOST_CURVES = 8


class Mark(NamedTuple):
    """One plotted point; any of its numbers may be absent."""

    model: Model
    name: str
    value: float | None
    error: float | None
    exact: float | None
    pull: float | None


def quantity_label(name: str, mean: bool = True) -> str:
    """Return the label of a quantity or its imaginary part, or of its single measurements."""
    plain = name.removeprefix("Im ")
    label = LABELS.get(plain, plain)
    if not mean:
        label = label.replace(r"\langle", "").replace(r"\rangle", "")
    return label if plain == name else f"Im {label}"


def settings_label(settings: Mapping[str, Any]) -> str:
    """Return some parameters with their symbols."""
    return ", ".join(
        f"{LABELS.get(name, name)} = {OMITTED.get(name, 0) if value is None else value}"
        for name, value in settings.items()
    )


def save(figure: Figure, path: PathLike, dpi: int = 150) -> None:
    """Write a figure in the format of the path's suffix, the same bytes for the same figure."""
    require_plot_file(path)
    undated: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with replacing(path) as temporary, rc_context({"pdf.fonttype": 42}):
        figure.savefig(temporary, dpi=dpi, metadata=undated.get(Path(path).suffix.lower()))


def curves(marks: Sequence[Mark], exact: Callable[[str, Model], float] | None = None) -> Figure:
    """Return a panel for each quantity, along the parameter that takes the most values.

    With `exact`, curves are computed between the points; otherwise they join the points' own.
    """
    settings = {mark.model: mark.model.as_dict() for mark in marks}
    fixed, names = varying(list(settings.values()))
    numeric = [name for name in names if name not in ("group", "flavours", "model")]
    if "am" in numeric and {"muc_over_t", "kappa", "mass_term"} & set(numeric):
        names.remove("am")  # which only the massless points state
        numeric.remove("am")
    axis = max(
        numeric[::-1],
        key=lambda n: len({str(own.get(n)) for own in settings.values()}),
        default="nf",
    )
    places, imaginary = _coordinates(list(settings.values()), axis)
    position = {
        model: z.imag if imaginary else z.real for model, z in zip(settings, places, strict=True)
    }
    exact = None if any(z.imag for z in places) else exact
    panels: dict[str, dict[str, list[tuple[float, Mark]]]] = defaultdict(lambda: defaultdict(list))
    for mark in marks:
        own = settings[mark.model]
        label = settings_label({n: own.get(n) for n in names if n != axis})
        panels[mark.name][label].append((position[mark.model], mark))
    with_pulls = any(mark.pull is not None for mark in marks)
    across = min(3, len(panels))
    down = -(-len(panels) // across)
    labels = sorted(
        {label for groups in panels.values() for label in groups}, key=lambda s: (len(s), s)
    )
    figure = Figure(
        figsize=(4.4 * across + 1.4 * (len(labels) > 1), (3.2 + with_pulls) * down),
        layout="constrained",
    )
    grid = figure.add_gridspec(down, across)
    handles = {}
    for place, name in enumerate(sorted(panels)):
        cell = grid[place].subgridspec(1 + with_pulls, 1, height_ratios=[3, 1][: 1 + with_pulls])
        top, *below = cell.subplots(sharex=True, squeeze=False)[:, 0]
        for label, points in panels[name].items():
            points.sort(key=lambda point: point[0])
            smooth = exact if axis not in DISCRETE and len(labels) <= _MOST_CURVES else None
            handles[label] = _draw(top, below, points, labels.index(label), axis, smooth)
        top.set_ylabel(quantity_label(name))
        [top, *below][-1].set_xlabel("Im " * imaginary + LABELS.get(axis, axis))
        for pulls in below:
            pulls.axhspan(-2, 2, color="0.92", zorder=0)
            pulls.set_ylabel("pull")
    if 1 < len(labels) <= 2 * _MOST_CURVES:
        figure.legend(
            [handles[label] for label in labels], labels, loc="outside right center", frameon=False
        )
    figure.suptitle(fixed.rstrip("; "), fontsize="medium", parse_math=False, wrap=True)
    return figure


def _draw(
    top: Any,
    below: list[Any],
    points: list[tuple[float, Mark]],
    k: int,
    axis: str,
    exact: Callable[[str, Model], float] | None,
) -> Any:
    colour, first = COLOURS[k % len(COLOURS)], points[0][1]
    style = {
        "color": colour,
        "marker": MARKERS[k % len(MARKERS)],
        "markersize": 3.5,
        "linestyle": "",
    }
    x = np.array([point[0] for point in points])
    value, error, line, pull = np.array([mark[2:] for _, mark in points], dtype=float).T
    along = x
    if exact and x[0] < x[-1] and len(x) < 100:
        dense = np.linspace(x[0], x[-1], 25 if first.name in SIGNS else 100)
        try:
            models = [Model(**{**first.model.as_dict(), axis: place}) for place in dense]
            along, line = dense, np.array([exact(first.name, model) for model in models])
        except InputError:
            pass  # the points' own exact values are joined instead
    (handle,) = top.plot(
        along, line, color=colour, linewidth=1, marker="_" if x[0] == x[-1] else "", markersize=20
    )
    if not np.isnan(value).all():
        handle = top.errorbar(x, value, np.nan_to_num(error), capsize=2, **style)
    for pulls in below:
        pulls.plot(x, pull, **style)
    return handle


def _coordinates(settings: list[dict[str, Any]], name: str) -> tuple[list[complex], bool]:
    """Return a parameter's values, and whether they run along the imaginary axis."""
    values = [
        complex(*exact_complex(own.get(name, OMITTED.get(name, 0)), name)) for own in settings
    ]
    return values, bool(np.ptp(np.imag(values)) > np.ptp(np.real(values)))


def heat_maps(axes: Mapping[str, Array], values: Mapping[str, Array]) -> Figure:
    """Return a map of each quantity; the second axis runs across."""
    (up, y), (along, x) = (_real_axis(LABELS[name], axis) for name, axis in axes.items())
    across = min(2, len(values))
    down = -(-len(values) // across)
    figure = Figure(figsize=(4.8 * across, 3.6 * down), layout="constrained")
    for place, (name, array) in enumerate(values.items(), 1):
        panel = figure.add_subplot(down, across, place, xlabel=along, ylabel=up)
        ordered = array[np.argsort(y)][:, np.argsort(x)]
        mesh = panel.pcolormesh(np.sort(x), np.sort(y), ordered, cmap="viridis", rasterized=True)
        figure.colorbar(mesh, label=LABELS.get(name, name))
    return figure


def _real_axis(label: str, values: Array) -> tuple[str, Array]:
    return (
        (f"Im {label}", values.imag)
        if np.ptp(values.imag) > np.ptp(values.real)
        else (label, values.real)
    )


def plot_zeros(zeros: Zeros, path: PathLike) -> None:
    """Draw the Lee–Yang zeros of the two periods beside the real axis, as PNG, PDF or SVG."""
    period, centres = 2 * np.pi / zeros.model.nc, np.array(list(map(complex, zeros.zeros)))
    figure = Figure(figsize=(5.4, 3.9), layout="constrained")
    axes = figure.add_subplot(xlabel=r"Re $\mu/T$", ylabel=r"Im $\mu/T$", ylim=(-period, period))
    axes.axhline(0, color="0.7", linewidth=0.8)
    both = np.concatenate([centres, centres - 1j * period])
    axes.plot(both.real, both.imag, "o", color=COLOURS[0], markersize=3.5)
    fixed = {name: value for name, value in zeros.model.as_dict().items() if name != "mu_over_t"}
    axes.set_title(
        f"Zeros of Z; {varying([fixed])[0].rstrip('; ')}",
        fontsize="medium",
        parse_math=False,
        wrap=True,
    )
    save(figure, path)
