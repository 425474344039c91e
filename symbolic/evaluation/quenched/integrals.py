"""The integrals of a weight's modulus: proven where its series converge, and else estimated."""

from qcd1.symbolic.evaluation.certified.arithmetic import Enclosure
from qcd1.symbolic.evaluation.quenched import quadrature
from qcd1.symbolic.evaluation.quenched.fourier import Measure, by_series, has_series
from qcd1.symbolic.evaluation.quenched.modulus import Modulus


def measured(modulus: Modulus, measure: Measure, digits: int, shift: int = 0) -> Enclosure:
    """Return some function of the integrals, whose characters move rows by up to `shift`."""
    if has_series(modulus, wants_many_digits=digits > quadrature.MOST_DIGITS):
        return Enclosure(measure(by_series(modulus, shift)))
    estimate = quadrature.estimate(modulus, shift, measure, digits)
    if not estimate.is_finite():  # the precision was too low, and a higher one will be tried
        return Enclosure(estimate)
    return Enclosure(estimate, is_exhausted=True, is_estimated=True)


def partition_function(modulus: Modulus, digits: int) -> Enclosure:
    """Return Z_pq."""
    return measured(modulus, lambda integrals: integrals.z_series[0], digits)
