"""The exceptions that qcd1 raises on purpose."""


class InputError(ValueError):
    """A request that qcd1 refuses. The message names the cause and the remedy."""


class NoFormulaError(InputError):
    """The quantity has a value but no closed formula."""


class NoValueError(InputError):
    """qcd1 can solve the model, but has no value of this quantity for it."""


class PrecisionError(InputError):
    """Not one digit of a value could be established within the limits on work."""
