"""The one list of parameters and the one list of quantities, from which all else derives."""
