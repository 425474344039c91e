"""Summing a ratio of fugacity sums in doubles, with a bound on the error.

Each coefficient is a mantissa and a power of two, and each sum is scaled by its largest term, so
nothing overflows on the way. The bound covers the coefficients' radii, the rounding of every step,
and half a unit in the last place of μ itself.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.certified.arithmetic import Ball
from qcd1.symbolic.evaluation.mu_sweeps.ratios import Ratio
from qcd1.symbolic.integrals.toeplitz import Laurent

_UNIT = 2.0**-53
"""The relative error of one rounding."""
_LOG_2 = math.log(2)
_TERMS_AT_ONCE = 2**16
# The ends of the range of doubles, as natural logarithms, each rounded to the safe side.
_LOG_ROUNDS_TO_ZERO = -746
_LOG_SUBNORMAL_SPACING = -744
_LOG_OVERFLOWS = 710


class _Coefficient(NamedTuple):
    """(`mantissa` ± `radius`) × 2^`exponent`."""

    mantissa: complex
    radius: float
    exponent: int


class _Scaled(NamedTuple):
    """`total` × e^{`q` μ} × 2^`exponent`, where the total is off by `error` at most."""

    total: Array
    error: Array
    q: Array
    exponent: Array


class _Terms:
    """The terms c_q z^q of a Laurent polynomial in the fugacity z = e^μ, as arrays over q.

    If it `is_odd`, only q > 0 is kept, and each term stands for the pair c_q (z^q − z^−q).
    """

    def __init__(self, polynomial: Laurent, is_odd: bool = False) -> None:
        self.is_odd = is_odd
        terms = {}
        for q, coefficient in enumerate(polynomial.coefficients, polynomial.low):
            is_paired = is_odd and q <= 0
            if not (is_paired or coefficient.is_zero()):
                terms[q] = _split(coefficient)
        if not terms:  # `at` needs a largest term even if the polynomial is zero
            terms[0] = _split(arb(0))
        self.q = np.array(list(terms), dtype=float)
        self.mantissa = np.array([term.mantissa for term in terms.values()])
        self.radius = np.array([term.radius for term in terms.values()])
        self.exponent = np.array([term.exponent for term in terms.values()], dtype=float)

    def at(self, mu: Array) -> _Scaled:
        """Return the sum at each μ."""
        # An odd sum is taken at Re μ ≥ 0, where z^q is the larger term of its pair.
        sign = np.where(mu.real < 0, -1.0, 1.0) if self.is_odd else 1.0
        mu = (sign * mu)[:, None]  # the terms run along the second axis
        largest = np.argmax(self.q * mu.real + self.exponent * _LOG_2, axis=1)
        leading_q = self.q[largest]
        leading_exponent = self.exponent[largest]

        log_by_mu = (self.q - leading_q[:, None]) * mu
        log_by_size = (self.exponent - leading_exponent[:, None]) * _LOG_2
        factors = np.exp(log_by_mu + log_by_size)
        # An absolute error in the exponent is a relative one in the term.
        roundings = 3 * abs(log_by_mu) + 2 * abs(log_by_size) + 10 + math.log2(len(self.q))
        errors = abs(factors) * (self.radius + _UNIT * roundings * abs(self.mantissa))
        if self.is_odd:  # z^q − z^−q = z^q (1 − e^{−2qμ}) keeps its digits at small μ
            log_of_partner = -2 * self.q * mu
            pair = -np.expm1(log_of_partner)
            error_of_pair = 3 * _UNIT * abs(log_of_partner * (1 - pair) * factors * self.mantissa)
            errors = errors * abs(pair) + error_of_pair
            factors = factors * pair
        total = sign * (factors * self.mantissa).sum(axis=1)
        return _Scaled(total, errors.sum(axis=1), sign * leading_q, leading_exponent)


def _split(x: Ball) -> _Coefficient:
    """Return a ball as a double of about the size 1, times a power of two."""
    if not x.is_finite():
        return _Coefficient(math.nan, math.inf, 0)
    whole_mantissa, whole_exponent = x.abs_upper().man_exp()
    exponent = int(whole_exponent + whole_mantissa.bit_length())
    scaled = x * arb(2) ** -exponent
    mantissa = complex(scaled.mid()) if type(scaled) is acb else float(scaled.mid())
    radius = 1.01 * float(scaled.rad())  # widened, since the conversion may round down
    return _Coefficient(mantissa, radius, exponent)


def evaluate(ratio: Ratio, mu: Array) -> tuple[Array, Array]:
    """Return the values at some μ/T, and bounds on their relative errors.

    A value that surely lies beyond the range of doubles is infinite or zero, and has no error.
    """
    top = _Terms(ratio.top, ratio.is_odd)
    bottom = _Terms(ratio.bottom)
    step = max(1, _TERMS_AT_ONCE // max(len(top.q), len(bottom.q)))
    values = []
    errors = []
    with np.errstate(all="ignore"):
        for start in range(0, len(mu), step):
            block = mu[start : start + step]
            scaled = top.at(block)
            if ratio.power:
                scaled = _quotient(scaled, bottom.at(block), ratio.power)
            values.append(_as_doubles(scaled, block))
            errors.append(_relative_errors(scaled, block, np.isrealobj(values[-1])))
    return np.concatenate(values), np.concatenate(errors)


def _quotient(top: _Scaled, bottom: _Scaled, power: int) -> _Scaled:
    """Return top/bottom^power. Its error is NaN unless the divisor is known to 1 %."""
    error_of_divisor = power * (bottom.error / abs(bottom.total) + 4 * _UNIT)
    error = (top.error + error_of_divisor * abs(top.total)) / abs(bottom.total) ** power
    return _Scaled(
        total=top.total / bottom.total**power,
        error=np.where(error_of_divisor < 0.01, error, np.nan),
        q=top.q - power * bottom.q,
        exponent=top.exponent - power * bottom.exponent,
    )


def _as_doubles(scaled: _Scaled, mu: Array) -> Array:
    """Apply the scale, as a factor near 1 and a power of two. Only the last step can overflow."""
    log_fugacity = scaled.q * mu
    twos = np.rint(log_fugacity.real / _LOG_2)
    mantissas = scaled.total * np.exp(log_fugacity - twos * _LOG_2)
    exponents = np.clip(np.nan_to_num(twos + scaled.exponent), -(10**5), 10**5).astype(np.int32)
    values: Array = np.empty_like(mantissas)
    values.real = np.ldexp(mantissas.real, exponents) + 0.0  # adding 0 turns −0 into 0
    if np.iscomplexobj(mantissas):
        values.imag = np.ldexp(mantissas.imag, exponents) + 0.0
    return values


def _relative_errors(scaled: _Scaled, mu: Array, is_real: bool) -> Array:
    """Return bounds on the relative errors of `_as_doubles`."""
    size = abs(scaled.total)
    log_fugacity = scaled.q * mu
    log_scale = log_fugacity.real + scaled.exponent * _LOG_2
    log_size = np.log(size) + log_scale
    errors: Array = 1.01 * scaled.error / np.maximum(size - scaled.error, 0)
    errors += _UNIT * (4 * abs(log_fugacity) + 8)
    errors += np.exp(_LOG_SUBNORMAL_SPACING - log_size)

    surely_underflows = np.log(size + scaled.error) + log_scale < _LOG_ROUNDS_TO_ZERO
    errors[surely_underflows] = 0
    # Of a complex value that overflows, one part may still be in range.
    surely_overflows = (errors < 0.01) & (log_size > _LOG_OVERFLOWS)
    errors[surely_overflows] = 0 if is_real else np.inf
    errors[np.isnan(errors)] = np.inf
    return errors
