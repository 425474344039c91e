"""Haar integrals by counting singlets (appendix B)."""

from collections import Counter
from functools import lru_cache
from math import factorial
from typing import TypeAlias

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.model.parameters import gauge_group
from qcd1.symbolic.integrals.shifted_rows import Expansion
from qcd1.symbolic.integrals.toeplitz import Element, raised

DynkinLabels: TypeAlias = tuple[int, int]

_TRIPLET_WEIGHTS = ((1, 0), (-1, 1), (0, -1))
_ANTITRIPLET_WEIGHTS = ((-1, 0), (1, -1), (0, 1))


def decompose(k: int, n: int) -> dict[tuple[int, int], int]:
    """Decompose a product of k triplets and n antitriplets of SU(3) (eq. B.1).

    Parameters
    ----------
    k : int
        The number of triplets.
    n : int
        The number of antitriplets.

    Returns
    -------
    dict
        The multiplicity of each representation, by its Dynkin labels (p, q). The triplet is (1, 0)
        and the octet is (1, 1).

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.decompose(3, 0)  # 10 + 8 + 8 + 1
    {(3, 0): 1, (1, 1): 2, (0, 0): 1}
    """
    k, n = _checked_powers(k, n)
    content = Counter({(0, 0): 1})
    for _ in range(k):
        content = _tensor_product(content, _TRIPLET_WEIGHTS)
    for _ in range(n):
        content = _tensor_product(content, _ANTITRIPLET_WEIGHTS)
    return dict(sorted(content.items(), reverse=True))


def _tensor_product(
    content: Counter[DynkinLabels], weights: tuple[DynkinLabels, ...]
) -> Counter[DynkinLabels]:
    """Multiply a sum of representations by 3 or 3̄, which adds each of its weights to the labels."""
    product: Counter[DynkinLabels] = Counter()
    for (p, q), multiplicity in content.items():
        for dp, dq in weights:
            if p + dp >= 0 and q + dq >= 0:
                product[p + dp, q + dq] += multiplicity
    return product


def trace_moment(k: int, n: int, *, nc: Number = 3, group: str = "SU") -> int:
    """Return ∫dP (tr P)^k (tr P†)^n, which counts singlets (eq. B.2).

    Parameters
    ----------
    k : int
        The power of tr P.
    n : int
        The power of tr P†.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.

    Returns
    -------
    int
        The integral.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.trace_moment(3, 0), symbolic.trace_moment(3, 0, group="U")
    (1, 0)
    """
    k, n = _checked_powers(k, n)
    colours, group = haar_group(nc, group)
    if (colours, group) != (3, "SU"):
        windings = (-1,) * n + (1,) * k
        return singlets(windings, group, Expansion(colours))
    if (k - n) % 3:  # a singlet has triality 0
        return 0
    # Each representation that 3^k and 3^n have in common gives 3^k ⊗ 3̄^n one singlet.
    larger = _fundamental_power(max(k, n))
    smaller = _fundamental_power(min(k, n))
    return sum(multiplicity * larger.get(labels, 0) for labels, multiplicity in smaller.items())


def haar_group(nc: Number, group: str) -> tuple[int, str]:
    """Return a group over which polynomials can be integrated."""
    return gauge_group(nc, group, limits.NC_TRACES, "Haar integrals")


def singlets(windings: tuple[int, ...], group: str, expand: Expansion) -> int:
    """Return ∫dP Π tr P^k, from the characters that its two halves have in common.

    In SU(N), characters that differ by a power of det P are the same.

    >>> singlets((1, 1, 2), "SU", Expansion(4)), singlets((-5, 5), "U", Expansion(4))
    (-1, 4)
    """
    baryons, spare_quarks = divmod(sum(windings), expand.nc)
    if spare_quarks or (baryons and group == "U"):
        return 0
    forward = expand(tuple(k for k in windings if k > 0))
    backward = expand(tuple(-k for k in reversed(windings) if k < 0))
    # Characters are orthonormal under the Haar measure.
    return sum(count * backward.get(raised(rows, baryons), 0) for rows, count in forward.items())


def power_trace(k: int, trace: Element, conjugate: Element) -> Element:
    """Return tr P^k from tr P and tr P†, in their ring, by Cayley–Hamilton.

    >>> power_trace(7, 3, 3), power_trace(-2, -1, -1)  # P = 1 and P = diag(1, −1, −1)
    (3, 3)
    """
    if k < 0:
        return power_trace(-k, conjugate, trace)
    # In SU(3), P³ = tr P · P² − tr P† · P + 1. Start from tr P⁻¹, tr 1 and tr P.
    previous, current, following = conjugate, trace * 0 + 3, trace
    for _ in range(k):
        after_that = trace * following - conjugate * current + previous
        previous, current, following = current, following, after_that
    return current


def _checked_powers(k: int, n: int) -> tuple[int, int]:
    k = whole_number(k, "the power of tr P", 0, limits.TRACE_DEGREE)
    n = whole_number(n, "the power of tr P†", 0, limits.TRACE_DEGREE)
    return k, n


@lru_cache(maxsize=limits.TRACE_DEGREE + 1)
def _fundamental_power(k: int) -> dict[DynkinLabels, int]:
    """Return the multiplicity of each representation in 3^k.

    It is the number of standard Young tableaux with rows of a ≥ b ≥ c boxes, k in all, which the
    hook length formula gives.
    """
    content = {}
    for c in range(k // 3 + 1):
        for b in range(c, (k - c) // 2 + 1):
            a = k - b - c
            differences = (a - b + 1) * (b - c + 1) * (a - c + 2)
            factorials = factorial(a + 2) * factorial(b + 1) * factorial(c)
            content[a - b, b - c] = factorial(k) * differences // factorials
    return content
