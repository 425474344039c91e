"""Closed formulas: how each is derived, and the form in which users receive it."""

from qcd1.model.tables import old_paths

__getattr__ = old_paths.forwarding(__name__)
