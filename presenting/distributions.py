"""Distributions over an angle: alone, over a user's own, or along the Dirac spectrum's ellipse."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas

_TICKS = {
    -np.pi: r"$-\pi$",
    -np.pi / 2: r"$-\pi/2$",
    0: "0",
    np.pi / 2: r"$\pi/2$",
    np.pi: r"$\pi$",
}


def _per_radian(values: Array) -> tuple[Array, Array]:
    """Return the density in the bins from −π to π, and their edges."""
    bins = len(values)
    # Bin k is centred on 2πk/bins. One more on each side lets the steps reach the frame.
    indices = np.arange(-(bins // 2) - 1, bins // 2 + 2)
    edges = (np.append(indices, indices[-1] + 1) - 0.5) * 2 * np.pi / bins
    density = values[indices % bins] * bins / (2 * np.pi)
    return density, edges


def draw_density(
    canvas: Canvas, axes: Axes, values: Array, angle: str, data: Array | None = None
) -> None:
    """Draw the density of some exact bins, and any `data` in the same bins as points."""
    density, edges = _per_radian(values)
    is_complex = np.iscomplexobj(values) or (data is not None and np.iscomplexobj(data))
    parts = {"Re": np.real, "Im": np.imag} if is_complex else {"": np.real}
    for (name, part), colour in zip(parts.items(), canvas.colours(2), strict=False):
        label = name if data is None else f"{name} exact".strip()
        axes.stairs(part(density), edges, baseline=None, color=colour, label=label, zorder=3)
        if data is not None:
            centres = (edges[1:] + edges[:-1]) / 2
            measured, _ = _per_radian(data)
            label = f"{name} data".strip()
            axes.plot(
                centres, part(measured), "o", color=colour, markersize=3, alpha=0.6, label=label
            )
    axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    axes.set_xticks(list(_TICKS), list(_TICKS.values()))
    axes.set(xlim=(-np.pi, np.pi), xlabel=f"${angle}$", ylabel=rf"$\rho({angle})$")
    if is_complex or data is not None:
        axes.legend(fontsize="small", frameon=False, ncols=2)
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.2 * (high - low))  # room for the legend


def paint(canvas: Canvas, values: Array, angle: str, title: str) -> Figure:
    """Return the figure of a distribution."""
    figure, (axes,) = canvas.panels(1, 1, (5.4, 3.4))
    draw_density(canvas, axes, values, angle)
    canvas.title(figure, title)
    return figure


def paint_spectrum(
    canvas: Canvas,
    values: Array,
    potentials: Sequence[complex],
    masses: Sequence[complex],
    title: str,
) -> Figure:
    """Return the ellipse sinh(aμ + iφ) of each potential with the masses, and the density on it."""
    figure, (plane, density_axes) = canvas.panels(2, 2, (4.2, 3.6))
    for amu in potentials:
        arcs = _draw_ellipse(plane, values, amu)
    figure.colorbar(arcs, ax=plane, label=r"Re $\rho(\varphi)$")
    for mass in masses:
        plane.plot(mass.real, mass.imag, "x", color="black", zorder=4)
        plane.annotate(
            "$am$", (mass.real, mass.imag), (0, 6), textcoords="offset points", ha="center"
        )
    plane.set(xlabel=r"Re $a\lambda$", ylabel=r"Im $a\lambda$")
    plane.margins(0.12)
    draw_density(canvas, density_axes, values, r"\varphi")
    canvas.title(figure, title)
    return figure


def _draw_ellipse(plane: Axes, values: Array, amu: complex) -> LineCollection:
    """Draw an arc for each bin, coloured by its density, on a dark outline; return the arcs."""
    bins = len(values)
    within_bin = np.linspace(-0.5, 0.5, 2 + 200 // bins)
    angles = (np.arange(bins)[:, None] + within_bin) * 2 * np.pi / bins
    eigenvalues = np.sinh(amu + 1j * angles)
    plane.plot(eigenvalues.real.ravel(), eigenvalues.imag.ravel(), color="0.3", linewidth=5.2)
    density = values.real * bins / (2 * np.pi)
    if not amu.real:
        # The ellipse is a line, on which its two halves meet: sin x = sin(π − x).
        centres = angles.mean(axis=1)
        opposite = np.pi - 2 * amu.imag - centres
        density = (density + np.interp(opposite, centres, density, period=2 * np.pi)) / 2
    arcs = LineCollection(
        list(np.stack([eigenvalues.real, eigenvalues.imag], axis=-1)),
        array=density,
        cmap="RdBu_r",
        norm=CenteredNorm(),
        linewidths=4,
        zorder=3,
    )
    plane.add_collection(arcs)
    return arcs
