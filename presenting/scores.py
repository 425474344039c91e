"""The plot of a scorecard: each problem's verdict, at the severity of its sign problem."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qcd1.presenting.canvas import COLOURS, Canvas
from qcd1.presenting.labels import literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOUR_AND_MARKER = {
    "agree": (COLOURS[2], "o"),
    "disagree": (COLOURS[1], "X"),
    "inconclusive": (COLOURS[4], "s"),
    "error": (COLOURS[6], "v"),
    "skipped": ("0.7", "."),
}


class Outcome(NamedTuple):
    """A verdict, the mean phase of plain reweighting, and that of the method if it has one."""

    name: str
    verdict: str
    plain_phase: float
    mean_phase: float | None


def paint(canvas: Canvas, outcomes: Sequence[Outcome]) -> "Figure":
    """Return the figure, with the mildest problem on top."""
    ordered = sorted(outcomes, key=lambda outcome: outcome.plain_phase)
    figure, (panel,) = canvas.panels(1, 1, (6, 1.1 + 0.22 * len(ordered)))
    entries = {}
    for height, outcome in enumerate(ordered):
        colour, marker = _COLOUR_AND_MARKER[outcome.verdict]
        if outcome.mean_phase and outcome.verdict != "inconclusive":
            panel.plot(
                [outcome.plain_phase, outcome.mean_phase],
                [height, height],
                color="0.6",
                linewidth=1,
            )
            (entries["own mean phase"],) = panel.plot(
                outcome.mean_phase, height, "|", color="0.2", ms=9
            )
        (entries[outcome.verdict],) = panel.plot(outcome.plain_phase, height, marker, color=colour)
    panel.set_xscale("log")
    low = min(0.1, ordered[0].plain_phase) / 1.5
    margin = 0.03  # as a share of the logarithmic axis from `low` to 1
    panel.set_xlim(low * low**margin, 1.1 * low**-margin)
    panel.set_ylim(-0.7, len(ordered) - 0.3)
    panel.set_xlabel("mean phase of plain reweighting")
    panel.set_yticks(range(len(ordered)), [literal(outcome.name) for outcome in ordered])
    panel.grid(axis="y", color="0.92")
    order = [*_COLOUR_AND_MARKER, "own mean phase"]
    canvas.legend(figure, {name: entries[name] for name in order if name in entries}, below=True)
    return figure
