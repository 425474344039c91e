"""Where a plot goes: a new figure or a user's axes, in which size and style, and to which file."""

import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from qcd1.model import InputError
from qcd1.model.exact import exact_number, shown
from qcd1.model.files import PathLike, replacing, require_plot_file
from qcd1.model.options import Option
from qcd1.presenting.display import counted
from qcd1.presenting.styles import Colour, Style, styled, uses_latex

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UserAxes: TypeAlias = Any
"""What `pyplot.subplots` gives: one matplotlib axes, or an array or a list of them."""
Pair: TypeAlias = str | Sequence[float]
"""Two numbers, or text such as "3.4,2.6"."""

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
MARKERS = "os^Dv<>P"

_NARROW = 4.5
"""A figure of fewer inches is meant for one column of a journal."""
_MOST_IN_A_PANEL = 8
_LEAST_AREA = 0.22
"""The share of a plot's usual area below which it is crowded."""
_FAIR_SCALE = 0.57
"""The share of its usual width and height at which it is not."""
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_SAVING: Style = {"pdf.fonttype": 42, "svg.hashsalt": "qcd1"}
"""Journals refuse matplotlib's Type 3 fonts, and an SVG's ids are random without a salt."""


@dataclass(frozen=True)
class Canvas:
    """A `path` to write to, a user's axes `ax`, a `size` in inches and a matplotlib `style`.

    Exact curves are drawn over `x_range`, if there is one.
    """

    path: PathLike | None = None
    ax: UserAxes = None
    size: Pair | None = None
    style: Style = None
    dpi: int = 150
    x_range: Pair | None = None

    def require_valid(self) -> None:
        """Raise `InputError` before any long work if the plot cannot be made."""
        if self.path is not None:
            require_plot_file(self.path)
        if self.size is not None and self.ax is not None:
            raise InputError("the figure of your axes already has a size; leave out size")
        self._inches()
        self.ends()
        with styled(self.style, self.is_narrow):
            if uses_latex():
                _try_latex(self.path)

    def draw(self, paint: Callable[["Canvas"], "Figure"]) -> "Figure":
        """Return the figure that `paint` makes on this canvas, after writing any file."""
        self.require_valid()
        with styled(self.style, self.is_narrow):
            figure = paint(self)
            if self.path is not None:
                _save(figure, self.path, self.dpi)
        return figure

    def _inches(self) -> tuple[float, float] | None:
        """Return the width and the height in `size`."""
        if self.size is None:
            return None
        sides = _numbers_in(self.size, "[x,]", "size")
        if len(sides) != 2 or not all(1 <= side <= 50 for side in sides):
            raise InputError("a size is a width and a height of 1 to 50 inches, as in 3.4,2.6")
        return float(sides[0]), float(sides[1])

    @property
    def is_narrow(self) -> bool:
        """Whether the figure is meant for one column of a journal."""
        inches = self._inches()
        return inches is not None and inches[0] < _NARROW

    def ends(self) -> tuple[float, float] | None:
        """Return the ends of `x_range`."""
        if self.x_range is None:
            return None
        ends = _numbers_in(self.x_range, "[:,]", "x_range")
        if len(ends) != 2 or not -1e300 < ends[0] < ends[1] < 1e300:
            raise InputError(
                f"{Option('x_range')} takes a lower and a higher end, as in 0,3; not "
                f"{shown(self.x_range)}"
            )
        return float(ends[0]), float(ends[1])

    def figure(self, size: tuple[float, float]) -> "Figure":
        """Return a figure, by default of this size. pyplot knows it unless it goes to a file."""
        inches = self._inches() or size
        if math.prod(inches) < _LEAST_AREA * math.prod(size):
            width, height = (_FAIR_SCALE * side for side in size)
            warnings.warn(
                f"this plot is crowded at that size; its panels need about {width:.1f} by "
                f"{height:.1f} inches, or plot fewer quantities",
                stacklevel=2,
            )
        if self.path is None:
            from matplotlib import pyplot

            return pyplot.figure(figsize=inches, layout="constrained")
        from matplotlib.figure import Figure

        return Figure(figsize=inches, layout="constrained")

    def panels(
        self, count: int, across: int, each: tuple[float, float], margin: float = 0
    ) -> tuple["Figure", list["Axes"]]:
        """Return a figure and `count` axes: the user's, or a grid with a `margin` on the right."""
        if self.ax is not None:
            given = list(np.ravel(self.ax))
            if len(given) != count or not all(hasattr(axes, "errorbar") for axes in given):
                raise InputError(f"this plot has {counted(count, 'panel')}; give as many axes")
            return given[0].figure.figure, given  # the axes may lie in a subfigure
        across = min(across, count)
        down = math.ceil(count / across)
        width, height = each
        figure = self.figure((width * across + margin, height * down + 0.3))
        return figure, [figure.add_subplot(down, across, index + 1) for index in range(count)]

    def title(self, figure: "Figure", text: str) -> None:
        """Give a title to a figure that is not the user's, broken between its parameters."""
        if self.ax is not None:
            return
        letters_per_inch = 16 if self.is_narrow else 13
        # The text is longer than what it prints, because of its LaTeX.
        longest = 1.5 * (letters_per_inch * figure.get_figwidth())
        lines = [""]
        for parameter in text.split(", "):
            if lines[-1] and len(lines[-1]) + len(parameter) > longest:
                lines.append("")
            lines[-1] += parameter + ", "
        figure.suptitle("\n".join(lines).removesuffix(", "), fontsize="medium")

    def legend(
        self, figure: "Figure", entries: Mapping[str, "Artist"], below: bool = False
    ) -> None:
        """Put a legend beside or `below` the panels, or into the first of the user's axes."""
        labels = list(entries)
        handles = list(entries.values())
        if self.ax is not None:
            np.ravel(self.ax)[0].legend(handles, labels, fontsize="small")
        elif self.is_narrow and len(labels) <= _MOST_IN_A_PANEL and not below:
            columns = 1 if len(labels) <= 4 else 2
            figure.axes[0].legend(handles, labels, ncols=columns, fontsize="small", frameon=False)
        elif self.is_narrow:
            columns = 4 if max(map(len, labels), default=0) < 16 else 2
            figure.legend(
                handles,
                labels,
                loc="outside lower center",
                ncols=columns,
                fontsize="small",
                frameon=False,
            )
        elif below:
            figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
        else:
            entries_in_a_column = 4 * figure.get_figheight()
            columns = math.ceil(len(labels) / entries_in_a_column)
            figure.legend(handles, labels, loc="outside right center", ncols=columns, frameon=False)

    def colours(self, count: int) -> list[Colour]:
        """Return colours that all differ: a palette's for a few, and else a colour map's."""
        import matplotlib

        palette = list(COLOURS)
        cycle = matplotlib.rcParams["axes.prop_cycle"]
        if cycle != matplotlib.rcParamsDefault["axes.prop_cycle"]:  # the style has a palette
            palette = cycle.by_key().get("color", palette)
        if count <= len(palette):
            return palette[:count]
        colour_map = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]]
        return list(colour_map(np.linspace(0, 0.9, count)))  # its far end is too pale on white


class Plottable:
    """A result that can be drawn along a parameter."""

    def _paint(self, canvas: Canvas, x: str | None) -> "Figure":
        raise NotImplementedError

    def plot(
        self,
        path: PathLike | None = None,
        *,
        x: str | None = None,
        ax: UserAxes = None,
        size: Pair | None = None,
        style: Style = None,
        x_range: Pair | None = None,
    ) -> "Figure":
        """Draw the exact curves, the data and their pulls.

        Unless `x` or `x_range` is given, some results get another plot: a scan over two continuous
        parameters gives heat maps, a history its trace, running mean and histogram, and an
        extrapolation its fit.

        Parameters
        ----------
        path : str or path, optional
            A .png, .pdf or .svg file to write. Without it, pyplot gets the figure.
        x : str, optional
            The parameter on the x axis; by default the continuous one with the most values.
        ax : matplotlib axes, optional
            Axes to draw on, one for each panel.
        size : (float, float), optional
            The width and height in inches. (3.4, 2.6) suits one column of a journal.
        style : str, optional
            A matplotlib style, or a style file.
        x_range : (float, float), optional
            The range of the exact curves; by default that of the data.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> import qcd1
        >>> figure = qcd1.scan(nf=2, mu_over_t="0:2:0.5").plot("scan.png", x_range=(0, 4))
        """
        canvas = Canvas(path, ax, size, style, x_range=x_range)
        return canvas.draw(lambda canvas: self._paint(canvas, x))


def _numbers_in(pair: Pair, separators: str, name: str) -> list[Fraction]:
    """Return the numbers in a text or a flat list, and none for anything else."""
    items = re.split(separators, pair) if isinstance(pair, str) else pair
    if np.ndim(items) != 1:
        return []
    return [exact_number(item, name) for item in items]


def _try_latex(path: PathLike | None) -> None:
    """Draw one letter in the format of the path, since each format needs other programs."""
    from matplotlib.figure import Figure

    trial = Figure(figsize=(1, 1))
    trial.text(0, 0, r"$\mu$")
    suffix = ".png" if path is None else Path(path).suffix.lower()
    trial.savefig(io.BytesIO(), format=suffix.removeprefix("."))


def _save(figure: "Figure", path: PathLike, dpi: int) -> None:
    """Write a figure in the format of the path's suffix, the same bytes for the same figure."""
    from matplotlib import rc_context

    with replacing(path) as temporary, rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")  # `figure` has warned
        figure.savefig(temporary, dpi=dpi, metadata=_UNDATED.get(Path(path).suffix.lower()))
