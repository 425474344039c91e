"""Judging users' data: pulls, the verdict on them, and hints."""

from qcd1.model.tables import old_paths

__getattr__ = old_paths.forwarding(__name__)
