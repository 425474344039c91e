"""Where a plot goes: a new figure or a user's axes, in which size and style, and to which file."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qcd1.model import InputError
from qcd1.model.exact import exact_number, shown
from qcd1.model.files import PathLike, replacing, require_plot_file
from qcd1.model.options import Option
from qcd1.presenting.display import counted

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
MARKERS = "os^Dv<>P"

_NARROW = 4.5
"""A figure of fewer inches is meant for one column of a journal."""
_ONE_COLUMN: Any = {
    "font.size": 8,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "figure.constrained_layout.h_pad": 0.02,
    "figure.constrained_layout.w_pad": 0.02,
    "legend.borderaxespad": 0.4,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}
_MOST_IN_A_PANEL = 8
_LEAST_AREA, _FAIR_SCALE = 0.22, 0.57
"""The share of a plot's usual area below which it is crowded, and a scale at which it is not."""
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "qcd1"}
"""Journals refuse matplotlib's Type 3 fonts, and an SVG's ids are random without a salt."""


@dataclass(frozen=True)
class Canvas:
    """A `path` to write to, a user's axes `ax`, a `size` in inches and a matplotlib `style`.

    Exact curves are drawn over `x_range`, if there is one.
    """

    path: PathLike | None = None
    ax: Any = None
    size: str | Sequence[float] | None = None
    style: Any = None
    dpi: int = 150
    x_range: str | Sequence[float] | None = None

    def require_valid(self) -> None:
        """Raise `InputError` before any long work if the plot cannot be made."""
        if self.path is not None:
            require_plot_file(self.path)
        if self.size is not None and self.ax is not None:
            raise InputError("the figure of your axes already has a size; leave out size")
        self._inches((1, 1))
        self.ends()
        with self._styled() as settings:
            if settings["text.usetex"]:
                from matplotlib.figure import Figure

                trial = Figure(figsize=(1, 1))
                trial.text(0, 0, r"$\mu$")
                kind = "png" if self.path is None else Path(self.path).suffix[1:].lower()
                trial.savefig(io.BytesIO(), format=kind)

    def draw(self, paint: Callable[["Canvas"], Any]) -> Any:
        """Return the figure that `paint` makes on this canvas, after writing any file."""
        self.require_valid()
        with self._styled():
            figure = paint(self)
            if self.path is not None:
                _save(figure, self.path, self.dpi)
        return figure

    @contextmanager
    def _styled(self) -> Iterator[Any]:
        """Yield matplotlib's settings in the style, and explain why drawing in it fails."""
        import matplotlib.style

        with matplotlib.rc_context():
            if self.is_narrow:
                matplotlib.rcParams.update(_ONE_COLUMN)
            try:
                matplotlib.style.use(self.style or {})
            except (OSError, ValueError):
                raise InputError(
                    f"{shown(self.style)} is not a matplotlib style; give a style file, or a name "
                    "such as ggplot or grayscale"
                ) from None
            try:
                yield matplotlib.rcParams
            except InputError:
                raise
            except (RuntimeError, LookupError, OSError, ValueError) as error:
                if matplotlib.rcParams["text.usetex"]:
                    raise InputError(
                        f"the plot's style sets text.usetex, but LaTeX failed: {_cause(error)}\n"
                        "Install what LaTeX lacks, or use a style with text.usetex: False."
                    ) from None
                if self.style is None:
                    raise
                raise InputError(
                    f"cannot draw in the style {shown(self.style)}: {_cause(error)}"
                ) from error

    def _inches(self, usual: tuple[float, float]) -> tuple[float, float]:
        if self.size is None:
            return usual
        given: Any = (
            self.size.replace("x", ",").split(",") if isinstance(self.size, str) else self.size
        )
        sides = [exact_number(side, "size") for side in given] if np.ndim(given) == 1 else []
        if len(sides) != 2 or not all(1 <= side <= 50 for side in sides):
            raise InputError("a size is a width and a height of 1 to 50 inches, as in 3.4,2.6")
        return float(sides[0]), float(sides[1])

    @property
    def is_narrow(self) -> bool:
        """Whether the figure is meant for one column of a journal."""
        return self._inches((_NARROW, 1))[0] < _NARROW

    def ends(self) -> tuple[float, float] | None:
        """Return the ends of `x_range`."""
        if self.x_range is None:
            return None
        given: Any = self.x_range
        given = re.split("[:,]", given) if isinstance(given, str) else given
        ends = [exact_number(end, "x_range") for end in given] if np.ndim(given) == 1 else []
        if len(ends) != 2 or not -1e300 < ends[0] < ends[1] < 1e300:
            raise InputError(
                f"{Option('x_range')} takes a lower and a higher end, as in 0,3; not "
                f"{shown(self.x_range)}"
            )
        return float(ends[0]), float(ends[1])

    def figure(self, size: tuple[float, float]) -> Any:
        """Return a new figure, which pyplot knows unless it goes to a file."""
        if math.prod(self._inches(size)) < _LEAST_AREA * math.prod(size):
            width, height = (_FAIR_SCALE * side for side in size)
            warnings.warn(
                f"this plot is crowded at that size; its panels need about {width:.1f} by "
                f"{height:.1f} inches, or plot fewer quantities",
                stacklevel=2,
            )
        if self.path is None:
            from matplotlib import pyplot

            return pyplot.figure(figsize=self._inches(size), layout="constrained")
        from matplotlib.figure import Figure

        return Figure(figsize=self._inches(size), layout="constrained")

    def panels(
        self, count: int, across: int, each: tuple[float, float], margin: float = 0
    ) -> tuple[Any, list[Any]]:
        """Return a figure and `count` axes: the user's, or a grid with a `margin` on the right."""
        if self.ax is not None:
            given = list(np.ravel(self.ax))
            if len(given) != count or not all(hasattr(own, "errorbar") for own in given):
                raise InputError(f"this plot has {counted(count, 'panel')}; give as many axes")
            return given[0].figure.figure, given
        across = min(across, count)
        down = math.ceil(count / across)
        figure = self.figure((each[0] * across + margin, each[1] * down + 0.3))
        return figure, [figure.add_subplot(down, across, k + 1) for k in range(count)]

    def title(self, figure: Any, text: str) -> None:
        """Give a title to a figure that is not the user's, broken between its parameters."""
        if self.ax is None:
            lines, room = [""], (16 if self.is_narrow else 13) * figure.get_figwidth()
            for word in text.split(", "):
                if lines[-1] and len(lines[-1]) + len(word) > 1.5 * room:
                    lines.append("")
                lines[-1] += word + ", "
            figure.suptitle("\n".join(lines).removesuffix(", "), fontsize="medium")

    def legend(self, figure: Any, entries: dict[str, Any], below: bool = False) -> None:
        """Put a legend beside or `below` the panels, or into the first of the user's axes."""
        handles, labels = list(entries.values()), list(entries)
        if self.ax is not None:
            np.ravel(self.ax)[0].legend(handles, labels, fontsize="small")
        elif self.is_narrow and len(labels) <= _MOST_IN_A_PANEL and not below:
            columns = 1 if len(labels) <= 4 else 2
            figure.axes[0].legend(handles, labels, ncols=columns, fontsize="small", frameon=False)
        elif self.is_narrow:
            columns = 4 if max(map(len, labels), default=0) < 16 else 2
            small = {"fontsize": "small", "frameon": False}
            figure.legend(handles, labels, loc="outside lower center", ncols=columns, **small)
        elif below:
            figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
        else:
            columns = math.ceil(len(labels) / (4 * figure.get_figheight()))
            figure.legend(handles, labels, loc="outside right center", ncols=columns, frameon=False)

    def colours(self, count: int) -> list[Any]:
        """Return colours that all differ: a palette's for a few, and else a colour map's."""
        import matplotlib

        palette = list(COLOURS)
        cycle = matplotlib.rcParams["axes.prop_cycle"]
        if cycle != matplotlib.rcParamsDefault["axes.prop_cycle"]:
            palette = cycle.by_key().get("color", palette)
        if count <= len(palette):
            return palette[:count]
        return list(
            matplotlib.colormaps[matplotlib.rcParams["image.cmap"]](np.linspace(0, 0.9, count))
        )


class Plottable:
    """A result that can be drawn along a parameter."""

    def _paint(self, canvas: Canvas, x: str | None) -> Any:
        raise NotImplementedError

    def plot(
        self,
        path: PathLike | None = None,
        *,
        x: str | None = None,
        ax: Any = None,
        size: Any = None,
        style: Any = None,
        x_range: Any = None,
    ) -> Any:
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


def _cause(error: Exception) -> str:
    """Return LaTeX's own error from the log in an exception, or else its first line."""
    unwrapped = re.sub(r"(?m)^(.{79})\n", r"\1", str(error))
    lines = unwrapped.splitlines() or [type(error).__name__]
    return next((line[2:] for line in lines if line.startswith("! ")), lines[0])


def _save(figure: Any, path: PathLike, dpi: int) -> None:
    """Write a figure in the format of the path's suffix, the same bytes for the same figure."""
    from matplotlib import rc_context

    undated: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    with replacing(path) as temporary, rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")  # `figure` has warned
        figure.savefig(temporary, dpi=dpi, metadata=undated.get(Path(path).suffix.lower()))
