"""Summing a ratio of fugacity sums in doubles, with a bound on the error.

Each coefficient is a mantissa and a power of two, and each sum is scaled by its largest term, so
nothing overflows on the way. The bound covers the coefficients' radii, the rounding of every step,
and half a unit in the last place of μ itself.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.mu_sweeps.ratios import Ratio
from qcd1.symbolic.integrals.toeplitz import Laurent

_UNIT = 2.0**-53
_LOG_2 = math.log(2)
_TERMS_AT_ONCE = 2**16
_LOG_SMALLEST, _LOG_SUBNORMAL, _LOG_LARGEST = -746, -744, 710


class _Sum(NamedTuple):
    """`total` × e^{`q` μ} × 2^`exponent`, where the total is off by `error` at most."""

    total: Array
    error: Array
    q: Array
    exponent: Array


class _Terms:
    """The terms of a Laurent polynomial; if it `is_odd`, those with q > 0 stand for pairs."""

    def __init__(self, polynomial: Laurent, is_odd: bool = False) -> None:
        self.is_odd = is_odd
        pairs = enumerate(polynomial.coefficients, polynomial.low)
        kept = {q: c for q, c in pairs if c != 0 or not c.is_exact()}
        kept = {q: c for q, c in kept.items() if q > 0 or not is_odd} or {0: arb(0)}
        self.q = np.array(list(kept), dtype=float)
        mantissas, radii, exponents = zip(*map(_scaled, kept.values()), strict=True)
        self.mantissa, self.radius = np.array(mantissas), np.array(radii)
        self.exponent = np.array(exponents, dtype=float)

    def at(self, mu: Array) -> _Sum:
        """Return the sum at each μ."""
        sign = np.where(mu.real < 0, -1.0, 1.0) if self.is_odd else 1.0
        mu = (sign * mu)[:, None]
        largest = np.argmax(self.q * mu.real + self.exponent * _LOG_2, axis=1)
        q, exponent = self.q[largest], self.exponent[largest]
        by_mu, by_size = (self.q - q[:, None]) * mu, (self.exponent - exponent[:, None]) * _LOG_2
        factors = np.exp(by_mu + by_size)
        roundings = 3 * abs(by_mu) + 2 * abs(by_size) + 10 + math.log2(len(self.q))
        slack = abs(factors) * (self.radius + _UNIT * roundings * abs(self.mantissa))
        if self.is_odd:
            angle = -2 * self.q * mu
            pair = -np.expm1(angle)
            shift = 3 * _UNIT * abs(angle * (1 - pair) * factors * self.mantissa)
            factors, slack = factors * pair, slack * abs(pair) + shift
        return _Sum(
            sign * (factors * self.mantissa).sum(axis=1), slack.sum(axis=1), sign * q, exponent
        )


def _scaled(c: Any) -> tuple[complex, float, int]:
    """Return a ball's midpoint and radius over 2^e, and e."""
    if not c.is_finite():
        return math.nan, math.inf, 0
    mantissa, exponent = c.abs_upper().man_exp()
    size = int(exponent + mantissa.bit_length())
    c = c * arb(2) ** -size
    return complex(c.mid()) if type(c) is acb else float(c.mid()), 1.01 * float(c.rad()), size


def evaluate(ratio: Ratio, mu: Array) -> tuple[Array, Array]:
    """Return the values at some μ/T, and bounds on their relative errors.

    A value that surely lies beyond the range of doubles is infinite or zero, and has no error.
    """
    top, bottom = _Terms(ratio.top, ratio.is_odd), _Terms(ratio.bottom)
    step = max(1, _TERMS_AT_ONCE // max(len(top.q), len(bottom.q)))
    with np.errstate(all="ignore"):
        pieces = [
            _quotient(top, bottom, ratio.power, mu[k : k + step]) for k in range(0, len(mu), step)
        ]
    values, errors = zip(*pieces, strict=True)
    return np.concatenate(values), np.concatenate(errors)


def _quotient(top: _Terms, bottom: _Terms, power: int, mu: Array) -> tuple[Array, Array]:
    total, error, q, exponent = top.at(mu)
    is_defined = np.ones(len(mu), dtype=bool)
    if power:
        below = bottom.at(mu)
        doubt = power * (below.error / abs(below.total) + 4 * _UNIT)
        is_defined = doubt < 0.01
        total, error = total / below.total**power, (error + doubt * abs(total))
        error /= abs(below.total) ** power
        q, exponent = q - power * below.q, exponent - power * below.exponent
    # The scale e^{qμ} 2^exponent is split into a factor near 1 and a power of two.
    twos = np.rint((q * mu).real / _LOG_2)
    values = total * np.exp(q * mu - twos * _LOG_2)
    log_scale = (q * mu).real + exponent * _LOG_2
    errors = 1.01 * error / np.maximum(abs(total) - error, 0) + _UNIT * (4 * abs(q * mu) + 8)
    log_size = np.log(abs(total)) + log_scale
    errors += np.exp(_LOG_SUBNORMAL - log_size)
    errors[np.log(abs(total) + error) + log_scale < _LOG_SMALLEST] = 0
    errors[(errors < 0.01) & (log_size > _LOG_LARGEST)] = 0 if np.isrealobj(values) else np.inf
    errors[np.isnan(errors) | ~is_defined] = np.inf
    shift = np.clip(np.nan_to_num(twos + exponent), -(10**5), 10**5).astype(np.int32)
    scaled = np.empty_like(values)
    scaled.real = np.ldexp(values.real, shift) + 0.0
    if np.iscomplexobj(values):
        scaled.imag = np.ldexp(values.imag, shift) + 0.0
    return scaled, errors
