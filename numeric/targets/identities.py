"""The Schwinger–Dyson identities, arranged so that their large terms cancel exactly.

A quark's force (b x − c/x)/(a + b x + c/x) is near 1, 0 or −1 wherever one of the three terms
dominates. An identity adds other whole numbers to it, and multiplies the sum by xⁿ, which is huge
far from the real angles. So the whole numbers are added first, apart from the small rest.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from qcd1.numeric.targets.action import Action
from qcd1.numeric.targets.scaled import Array, Namespace, Numbers, as_array, multiple, total


class SplitForce(NamedTuple):
    """The force on the link, as a diagonal matrix of `whole` numbers plus a rest R.

    `rest_trace` is tr R, and `moment` is tr(Pⁿ R).
    """

    whole: list[Array]
    rest_trace: Numbers
    moment: Numbers


class Configurations(Protocol):
    """What the identities need of angles or links."""

    action: Action

    def diagonal(self, winding: int) -> list[Numbers]:
        """Return the diagonal of P^winding."""

    def pair_products(self, sign: int) -> list[Numbers]:
        """Return terms whose sum is Σ_{j<k} (x_j x_k)^sign over the eigenvalues."""

    def split_force(self, winding: int) -> SplitForce:
        """Return the force without the Haar factor, and with its trace left in."""


def split_current(
    xp: Namespace, terms: Sequence[Numbers], magnitudes: Sequence[Array]
) -> tuple[Array, Numbers]:
    """Return a whole number w and a rest, with b x − c/x = w (a + b x + c/x) + rest.

    The `terms` are a, b x and c/x. Their `magnitudes` decide which of them dominates.
    """
    constant, forward, backward = terms
    of_constant, of_forward, of_backward = magnitudes
    is_forward = (of_forward > of_constant) & (of_forward > of_backward)
    is_backward = (of_backward > of_constant) & (of_backward > of_forward)
    whole = xp.astype(is_forward, of_forward.dtype) - xp.astype(is_backward, of_forward.dtype)
    rest = multiple(1 - whole, forward) - multiple(1 + whole, backward) - multiple(whole, constant)
    return whole, rest


def schwinger_dyson(points: Configurations, n: int) -> Array:
    """Return Σ_k x_kⁿ (i n s + K_k), for n = ±1 or ±2.

    The x_k are the eigenvalues and K_k is the drift of their angles; s is 1 − 1/N for SU(N), and 1
    for U(N). With the force split as W + R, the sum is i times

        n s tr Pⁿ                           the derivative of xⁿ
        ± (N − 1) tr Pⁿ                     the Haar factor, whose poles cancel in pairs
        ± 2 Σ_{j<k} (x_j x_k)^±1            the Haar factor, for n = ±2 only
        + tr(Pⁿ W) + tr(Pⁿ R)               the force
        − (tr W + tr R) tr Pⁿ / N           its mean, for SU(N) only
    """
    nc = points.action.nc
    is_special = points.action.is_special
    sign = 1 if n > 0 else -1
    powers = points.diagonal(n)
    force = points.split_force(n)

    # `common` is the part of its factor that every xⁿ shares, times N to make it a whole number.
    free_angles = nc - 1 if is_special else nc  # which is N s
    common = n * free_angles + sign * nc * (nc - 1)
    terms = [force.moment]
    if abs(n) == 2:
        terms += [2 * sign * pair for pair in points.pair_products(sign)]
    if is_special:
        common = common - total(force.whole)
        terms.append(-1 / nc * force.rest_trace * total(powers))
    for power, whole in zip(powers, force.whole, strict=True):
        terms.append(1 / nc * multiple(common + nc * whole, power))
    return as_array(1j * total(terms))
