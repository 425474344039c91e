"""Proofs that a subset has no negative weight: its polynomial, and the search over boxes."""

from qcd1.model.tables import old_paths

__getattr__ = old_paths.forwarding(__name__)
