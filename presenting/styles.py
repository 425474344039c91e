"""Drawing in a matplotlib style, and saying why that fails."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from qcd1.model import InputError
from qcd1.model.exact import shown

Style: TypeAlias = Any
"""What `matplotlib.style.use` takes: a name, a file, a dictionary, or a list of them."""
Colour: TypeAlias = Any
"""What matplotlib takes as a colour, such as "#0072B2" or an array of four numbers."""

_ONE_COLUMN: Style = {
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


@contextmanager
def styled(style: Style, is_narrow: bool) -> Iterator[None]:
    """Draw in a user's style, on top of ours for one column of a journal if `is_narrow`."""
    import matplotlib.style

    with matplotlib.rc_context():
        if is_narrow:
            matplotlib.rcParams.update(_ONE_COLUMN)
        try:
            matplotlib.style.use(style or {})
        except (OSError, ValueError):
            raise InputError(
                f"{shown(style)} is not a matplotlib style; give a style file, or a name "
                "such as ggplot or grayscale"
            ) from None
        try:
            yield
        except InputError:  # which is a ValueError, but already has its message
            raise
        except (RuntimeError, LookupError, OSError, ValueError) as error:
            if uses_latex():
                raise InputError(
                    f"the plot's style sets text.usetex, but LaTeX failed: {_cause(error)}\n"
                    "Install what LaTeX lacks, or use a style with text.usetex: False."
                ) from None
            if style is None:  # then the fault is ours
                raise
            raise InputError(f"cannot draw in the style {shown(style)}: {_cause(error)}") from error


def uses_latex() -> bool:
    """Whether the current style lets LaTeX set the texts."""
    import matplotlib

    return bool(matplotlib.rcParams["text.usetex"])


def _cause(error: Exception) -> str:
    """Return LaTeX's own error from the log in an exception, or else its first line."""
    unwrapped = re.sub(r"(?m)^(.{79})\n", r"\1", str(error))  # TeX breaks its log at 79 characters
    lines = unwrapped.splitlines() or [type(error).__name__]
    for line in lines:
        if line.startswith("! "):
            return line.removeprefix("! ")
    return lines[0]
