"""A history, thinned for plotting."""

from dataclasses import dataclass

import numpy as np

from qcd1.presenting.arrays import Array

_POINTS, _BARS = 1000, 60


@dataclass(frozen=True, eq=False)
class Trace:
    """The replicas, one after another, in blocks that end at `rows`.

    Each block has its `lowest` and `highest` value, and the `running` mean up to its end.
    `counts` is a histogram of all rows between `edges`.
    """

    rows: Array
    lowest: Array
    highest: Array
    running: Array
    replica_ends: Array
    counts: Array
    edges: Array


def thinned(deviations: Array, lengths: list[int], mean: float) -> Trace:
    """Return the trace of mean + deviations."""
    starts = np.unique(np.linspace(0, len(deviations), _POINTS + 1).astype(int))
    starts, ends = starts[:-1], starts[1:]
    lowest, highest = (extreme.reduceat(deviations, starts) for extreme in (np.minimum, np.maximum))
    sample = deviations[:: 1 + len(deviations) // 10**5]
    span = (lowest.min(), highest.max())
    counts, edges = np.histogram(sample, _BARS, span if span[1] - span[0] > 1e-290 else (-1, 1))
    running = mean + np.cumsum(np.add.reduceat(deviations, starts)) / ends
    counts = counts * (len(deviations) / len(sample))
    return Trace(
        ends, mean + lowest, mean + highest, running, np.cumsum(lengths), counts, mean + edges
    )
