"""From many pulls to one verdict, by Bonferroni's bound, which holds under any correlation."""

import math

from scipy import special

from qcd1.model import InputError
from qcd1.model.exact import Number, exact_number

DEFAULT_FALSE_ALARM = 1e-3


def false_alarm_rate(rate: Number) -> float:
    """Return the chance with which right data may be called wrong."""
    exact = exact_number(rate, "the false-alarm rate")
    if not 1e-12 <= exact <= 0.5:
        raise InputError("the false-alarm rate must lie between 1e-12 and 0.5")
    return float(exact)


def verdict(fails: bool, is_in_doubt: bool) -> str:
    """Return "disagree", or else "inconclusive" or "agree"."""
    if fails:
        return "disagree"
    return "inconclusive" if is_in_doubt else "agree"


def p_value(pull: float, dof: float = math.inf) -> float:
    """Return the chance of a pull this large, if its error rests on `dof` degrees of freedom."""
    return 0.0 if math.isnan(pull) else float(2 * special.stdtr(dof, -abs(pull)))


def largest_pull(false_alarm: float, rows: int, dof: float = math.inf) -> float:
    """Return the |pull| that any of `rows` right rows exceeds with at most the given chance.

    >>> round(largest_pull(1e-3, 1), 2), round(largest_pull(1e-3, 500), 2)
    (3.29, 4.75)
    """
    return float(-special.stdtrit(dof, false_alarm / (2 * rows)))


def pull(difference: float, error: float) -> float:
    """Return difference/error, where no difference is no pull even without an error."""
    if difference == 0 or error == 0:
        return math.copysign(math.inf, difference) if difference else 0.0
    return difference / error


def pull_text(pull: float) -> str:
    """Return a pull as it stands in a table."""
    return f"{pull:+.2f}" if abs(pull) < 1000 else f"{pull:+.0e}"
