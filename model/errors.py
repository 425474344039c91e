"""The exceptions that qcd1 raises on purpose."""


class InputError(ValueError):
    """A request that qcd1 refuses. The message names the cause and the remedy."""


class NoFormulaError(InputError):
    """The quantity has a value but no closed formula."""


class PrecisionError(InputError):
    """Not one digit of a value could be established within the limits on work."""
