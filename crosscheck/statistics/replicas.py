"""A stretch of consecutive measurements, and where its rows stand in the source."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.presenting.arrays import Array

SHORTEST = 5
"""The fewest rows that a replica may have."""


class Replica(NamedTuple):
    """Consecutive measurements. `rows` has their numbers, which follow `where` in a message."""

    values: Array
    weights: Array | None
    rows: Array
    where: str
    unit: Decimal = Decimal(0)
    premultiplied: bool = False
    log_scale: float = 0.0
    """The logarithm of a factor that the weights lack, and so do values that include them."""

    def place(self, index: int) -> str:
        """Return where a measurement stands."""
        return f"{self.where} {self.rows[index]}"


def joined_values(replicas: list[Replica]) -> Array:
    """Return the values of all replicas, one after another. A single replica is not copied."""
    if len(replicas) == 1:
        return replicas[0].values
    return np.concatenate([replica.values for replica in replicas])


def split_like(series: Array, replicas: list[Replica]) -> list[Array]:
    """Cut a series that runs through all replicas into one piece for each."""
    ends = np.cumsum([len(replica.values) for replica in replicas])
    return np.split(series, ends[:-1])
