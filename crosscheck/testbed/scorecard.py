"""How a method fared on the suite, as users receive it."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qcd1.crosscheck.judging.pull_tests import Sharpness
from qcd1.crosscheck.judging.report import Validation
from qcd1.model.files import PathLike
from qcd1.presenting import scores
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.display import Table, Tabular, finite_or_none, json_header
from qcd1.presenting.frames import data_frame

_VERDICTS = ("agree", "disagree", "inconclusive", "error", "skipped")


@dataclass(frozen=True)
class Score:
    """One problem's row. Its `verdict` is that of `validate`, or else "error" or "skipped".

    `sharpness` is the bias that would have been seen, if the method agrees. `mean_phase` is
    |⟨w⟩|/⟨|w|⟩ of the method's weights, and `plain_phase` that of plain reweighting. `seconds` is
    the method's own time. `hint` says why it does not agree, and `validation` has every detail.
    """

    name: str
    verdict: str
    plain_phase: float
    sharpness: Sharpness | None = None
    mean_phase: float | None = None
    seconds: float | None = None
    hint: str = ""
    validation: Validation | None = field(default=None, repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        """Return the row without its validation."""
        bias = None
        is_relative = None
        if self.sharpness:
            bias = self.sharpness.bias
            is_relative = self.sharpness.relative
        return {
            "name": self.name,
            "verdict": self.verdict,
            "sharpness": bias,
            "sharpness_is_relative": is_relative,
            "mean_phase": None if self.mean_phase is None else finite_or_none(self.mean_phase),
            "plain_phase": self.plain_phase,
            "seconds": self.seconds,
            "hint": self.hint,
        }

    def cells(self) -> list[str]:
        """Return the row as text, without its hint."""
        return [
            self.name,
            self.verdict,
            self.sharpness.size if self.sharpness else "",
            _two_digits(self.mean_phase),
            _two_digits(self.plain_phase),
            _two_digits(self.seconds),
        ]


@dataclass(frozen=True, repr=False)
class Scorecard(Tabular):
    """The outcome of `score`. ``card["u2"]`` is the row of one problem.

    `bool(card)` is true only if some problem agrees, and all others were skipped.

    Attributes
    ----------
    version : int
        The version of the suite.
    rows : tuple
        A row for each problem. It has the `name`, the `verdict`, the `sharpness` (the bias that
        would have been seen), the `mean_phase` of the method and the `plain_phase` of reweighting,
        the `seconds`, a `hint`, and the whole `validation`.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.score(lambda problem: None, ["u2"])["u2"].verdict
    'skipped'
    """

    version: int
    rows: tuple[Score, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Score]:
        return iter(self.rows)

    def __getitem__(self, key: int | str) -> Score:
        if isinstance(key, str):
            by_name = {row.name: row for row in self.rows}
            return by_name[key]
        return self.rows[key]

    @property
    def verdict(self) -> str:
        """One verdict for all problems that were tried."""
        verdicts = {row.verdict for row in self.rows} - {"skipped"}
        if "disagree" in verdicts:
            return "disagree"
        if verdicts == {"agree"}:
            return "agree"
        return "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    @property
    def summary(self) -> str:
        """How many problems have each verdict."""
        counts = Counter(row.verdict for row in self.rows)
        return ", ".join(f"{counts[verdict]} {verdict}" for verdict in _VERDICTS if counts[verdict])

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 score --json`."""
        return {
            **json_header("score"),
            "suite_version": self.version,
            "verdict": self.verdict,
            "summary": self.summary,
            "rows": [row.as_dict() for row in self.rows],
        }

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each problem."""
        rows = [row.as_dict() for row in self.rows]
        for cells in rows:
            for name, cell in cells.items():
                if cell is None:  # with NaN, a column that is all empty still holds numbers
                    cells[name] = math.nan
        return data_frame(rows)

    def to_latex(self) -> str:
        """Return a tabular for a paper. It needs no package, and leaves out the hints."""
        rows = [" & ".join(map(_in_latex, row.cells())) + r" \\" for row in self.rows]
        lines = [
            f"% The qcd1 suite, version {self.version}",
            r"\begin{tabular}{llrrrr}",
            r"\hline",
            r"problem & verdict & bias seen & mean phase & reweighting & time (s) \\",
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"

    def plot(
        self, path: PathLike | None = None, *, ax: Any = None, size: Any = None, style: Any = None
    ) -> Any:
        """Draw the verdict and the mean phase of each problem.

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
        outcomes = [
            scores.Outcome(row.name, row.verdict, row.plain_phase, row.mean_phase)
            for row in self.rows
        ]
        return Canvas(path, ax, size, style).draw(lambda canvas: scores.paint(canvas, outcomes))

    def _table(self) -> Table:
        names_by_hint: dict[str, list[str]] = {}
        for row in self.rows:
            if row.hint:
                names_by_hint.setdefault(row.hint, []).append(row.name)
        hints = [f"{', '.join(names)}: {hint}" for hint, names in names_by_hint.items()]
        return Table(
            f"The qcd1 suite, version {self.version}",
            ("problem", "verdict", "bias seen", "mean phase", "reweighting", "seconds"),
            "<<>>>>",
            [row.cells() for row in self.rows],
            ["", *hints],
            last_line=f"Score: {self.summary}",
        )


def _two_digits(number: float | None) -> str:
    if number is None:
        return ""
    rounded = float(f"{number:.2g}")
    return f"{rounded:g}"  # which writes 120 and not 1.2e+02


def _in_latex(cell: str) -> str:
    """Return a cell with its special characters escaped, and any exponent as a power of ten."""
    escaped = re.sub(r"[%&#_$]", r"\\\g<0>", cell)
    escaped = escaped.replace(r" \%", r"\,\%")
    return re.sub(r"([0-9.]+)e(-?)\+?0*([0-9]+)", r"$\1 \\times 10^{\2\3}$", escaped)
