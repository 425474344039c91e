"""Haar integrals by counting singlets (appendix B)."""

from collections import Counter
from functools import lru_cache
from math import factorial
from typing import Any

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.model.parameters import gauge_group
from qcd1.symbolic.integrals.shifted_rows import Expansion
from qcd1.symbolic.integrals.toeplitz import raised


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
    k, n = _powers(k, n)
    content = Counter({(0, 0): 1})
    for sign in [1] * k + [-1] * n:
        grown: Counter[tuple[int, int]] = Counter()
        for (p, q), count in content.items():
            for dp, dq in ((1, 0), (-1, 1), (0, -1)):  # the weights of 3
                if min(label := (p + sign * dp, q + sign * dq)) >= 0:
                    grown[label] += count
        content = grown
    return dict(sorted(content.items(), reverse=True))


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
    k, n = _powers(k, n)
    colours, group = haar_group(nc, group)
    if (colours, group) != (3, "SU"):
        return singlets((-1,) * n + (1,) * k, group, Expansion(colours))
    if (k - n) % 3:
        return 0
    larger = _fundamental_power(max(k, n))
    return sum(
        count * larger.get(irrep, 0) for irrep, count in _fundamental_power(min(k, n)).items()
    )


def haar_group(nc: Number, group: str) -> tuple[int, str]:
    """Return a group over which polynomials can be integrated."""
    return gauge_group(nc, group, limits.NC_TRACES, "Haar integrals")


def singlets(windings: tuple[int, ...], group: str, expand: Expansion) -> int:
    """Return ∫dP Π tr P^k, from the characters that its two halves have in common.

    In SU(N), characters that differ by a power of det P are the same.

    >>> singlets((1, 1, 2), "SU", Expansion(4)), singlets((-5, 5), "U", Expansion(4))
    (-1, 4)
    """
    baryons, rest = divmod(sum(windings), expand.nc)
    if rest or (baryons and group == "U"):
        return 0
    up = expand(tuple(k for k in windings if k > 0))
    down = expand(tuple(-k for k in windings[::-1] if k < 0))
    return sum(count * down.get(raised(rows, baryons), 0) for rows, count in up.items())


def power_trace(k: int, trace: Any, conjugate: Any) -> Any:
    """Return tr P^k from tr P and tr P†, in their ring, by Cayley–Hamilton.

    >>> power_trace(7, 3, 3), power_trace(-2, -1, -1)  # P = 1 and P = diag(1, −1, −1)
    (3, 3)
    """
    if k < 0:
        return power_trace(-k, conjugate, trace)
    previous, here, following = conjugate, trace * 0 + 3, trace
    for _ in range(k):
        previous, here, following = here, following, trace * following - conjugate * here + previous
    return here


def _powers(k: int, n: int) -> tuple[int, int]:
    high = limits.TRACE_DEGREE
    return whole_number(k, "the power of tr P", 0, high), whole_number(
        n, "the power of tr P†", 0, high
    )


@lru_cache(maxsize=limits.TRACE_DEGREE + 1)
def _fundamental_power(k: int) -> dict[tuple[int, int], int]:
    """Return the content of 3^k: standard Young tableaux of three rows, by the hook lengths."""
    content = {}
    for c in range(k // 3 + 1):
        for b in range(c, (k - c) // 2 + 1):
            a = k - b - c
            hooks = factorial(a + 2) * factorial(b + 1) * factorial(c)
            content[a - b, b - c] = factorial(k) * (a - b + 1) * (b - c + 1) * (a - c + 2) // hooks
    return content
