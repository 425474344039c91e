"""The values of quantities: to any number of proven digits, or on arrays."""

from qcd1.model.tables import old_paths

__getattr__ = old_paths.forwarding(__name__)
