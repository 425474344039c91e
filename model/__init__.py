"""Parameters, quantity names and errors, shared by all layers. Standard library only."""

from qcd1.model.errors import InputError, NoFormulaError, PrecisionError
from qcd1.model.parameters import Model
from qcd1.model.quantities import QUANTITIES
from qcd1.model.version import VERSION

__all__ = ["QUANTITIES", "VERSION", "InputError", "Model", "NoFormulaError", "PrecisionError"]
