"""Products of traces in the form in which both compiled samplers read them."""

from collections.abc import Sequence

import numpy as np

from qcd1.presenting.arrays import Array


def monomial_table(rows: Sequence[Sequence[int]]) -> Array:
    """Return rows of two numbers and then one for each trace, filled up with zeros."""
    width = max(map(len, rows), default=2)
    table = np.zeros((len(rows), width), np.int64)
    for k, row in enumerate(rows):
        table[k, : len(row)] = row
    return table
