"""Data over exact curves, along one parameter and with a curve for each value of the others."""

from qcd1.presenting.curves.figure import paint

__all__ = ["paint"]
