"""Whether a polynomial is positive on a box, by its Bernstein coefficients in exact integers.

A polynomial is a mean of its Bernstein coefficients, with weights that are not negative, and at a
corner it equals the coefficient there. Floating point only chooses which box to halve, and how.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpz_mat, fmpz_poly

from qcd1.presenting.progress import report
from qcd1.symbolic.positivity.weight_polynomial import WeightPolynomial, scaled_powers

Point: TypeAlias = tuple[Fraction, ...]
Interval: TypeAlias = tuple[Fraction, Fraction]
Box: TypeAlias = tuple[Interval, ...]
"""The ranges of a, b, c and u."""

_ZERO, _ONE = Fraction(0), Fraction(1)
_WHOLE: Box = ((_ZERO, _ONE), (_ZERO, _ONE), (_ZERO, _ONE), (-_ONE, _ONE))
_NARROWEST = Fraction(1, 2**20)
_ROWS_AT_ONCE = 2000


class Outcome(NamedTuple):
    """Whether the polynomial is positive, if that was settled; a negative point; the boxes used."""

    is_positive: bool | None
    witness: Point | None = None
    boxes: int = 0


def negative_point(polynomial: WeightPolynomial) -> Point | None:
    """Return a simple point at which the polynomial is negative, if a coarse grid has one."""
    for steps in 2, 4, 16:
        unit = [Fraction(k, steps) for k in range(steps + 1)]
        axes = [unit[1:], unit[1:], unit, [-x for x in unit[:0:-1]] + unit]
        maps = [
            fmpz_mat([scaled_powers(x, size) for x in axis])
            for axis, size in zip(axes, _sizes(polynomial), strict=True)
        ]
        rows = _Tensor(polynomial, maps).rows()
        for ab, row in zip(itertools.product(*axes[:2]), rows, strict=True):
            for cu, value in zip(itertools.product(*axes[2:]), row, strict=True):
                if value < 0:
                    return (*ab, *cu)
    return None


def _sizes(polynomial: WeightPolynomial) -> list[int]:
    ab, cu = polynomial.in_ab[0], polynomial.in_cu[0]
    return [ab.nrows(), ab.ncols(), cu.nrows(), cu.ncols()]


class _Tensor:
    """A polynomial's coefficients after a linear map along each axis, as [(i, j), (k, l)]."""

    def __init__(self, polynomial: WeightPolynomial, maps: Sequence[Any]) -> None:
        def mapped(matrices: list[Any], left: Any, right: Any) -> list[list[Any]]:
            return [(left * own * right.transpose()).entries() for own in matrices]

        self.shape = [own.nrows() for own in maps]
        self._ab = list(zip(*mapped(polynomial.in_ab, *maps[:2]), strict=True))
        self._cu = fmpz_mat(mapped(polynomial.in_cu, *maps[2:]))

    def rows(self, places: Sequence[int] | None = None) -> Iterator[list[Any]]:
        chosen = self._ab if places is None else [self._ab[place] for place in places]
        for start in range(0, len(chosen), _ROWS_AT_ONCE):
            yield from (fmpz_mat(chosen[start : start + _ROWS_AT_ONCE]) * self._cu).tolist()


@lru_cache(maxsize=256)
def _bernstein(interval: Interval, size: int, is_plain: bool) -> Any:
    """Return the map from powers to Bernstein coefficients, up to a positive factor.

    Unless `is_plain`, each coefficient keeps its binomial, which makes the integers shorter.
    """
    scale = math.lcm(*(end.denominator for end in interval))
    place, one = fmpz_poly([int(end * scale) for end in interval]), fmpz_poly([scale, scale])
    columns = [place**k * one ** (size - 1 - k) for k in range(size)]
    binomials = [math.comb(size - 1, i) if is_plain else 1 for i in range(size)]
    common = math.lcm(*binomials)
    return fmpz_mat([[own[i] * (common // binomials[i]) for own in columns] for i in range(size)])


class _Finding(NamedTuple):
    """How badly a box fails, from 0 down to −1, and the axis along which to halve it."""

    score: float
    axis: int
    witness: Point | None = None


def _examined(
    polynomial: WeightPolynomial, box: Box, is_void: Callable[[Fraction, Fraction], bool]
) -> _Finding | None:
    """Return None if the polynomial is positive on a box, apart from one void (c, u) at most.

    No coefficient may be negative, and those at the other corners must be positive. Every face
    that is not inside the void then holds a positive coefficient.
    """
    sizes = _sizes(polynomial)
    tensor = _Tensor(polynomial, [_bernstein(box[k], sizes[k], k > 1) for k in range(4)])
    voids = [corner for corner in itertools.product(*box[2:]) if is_void(*corner)]
    is_strict = len(voids) < 2
    ends = [dict(zip(box[k], (0, sizes[k] - 1), strict=True)) for k in range(4)]
    for a, b in itertools.product(*box[:2]):
        (row,) = tensor.rows([ends[0][a] * sizes[1] + ends[1][b]])
        for c, u in itertools.product(*box[2:]):
            value = row[ends[2][c] * sizes[3] + ends[3][u]]
            if value < 0:
                return _Finding(-1, 0, _at_finite_mu(polynomial, a, b, c, u))
            is_strict &= value > 0 or (c, u) in voids
    score, worst = 0.0, None
    for place, row in enumerate(tensor.rows()):
        if (least := min(row)) < 0:
            own = int(least) / int(max(max(row), -least))
            if worst is None or own < score:
                score, worst = own, (*divmod(place, sizes[1]), *divmod(row.index(least), sizes[3]))
    if worst is not None:
        return _Finding(score, _loosest_axis(tensor, worst))
    return None if is_strict else _Finding(0, max(range(4), key=lambda k: box[k][1] - box[k][0]))


def _at_finite_mu(
    polynomial: WeightPolynomial, a: Fraction, b: Fraction, c: Fraction, u: Fraction
) -> Point:
    """Return a negative point with a and b above 0, beside one that is given."""
    near = Fraction(1, 2)
    while polynomial(a or near, b or near, c, u) >= 0:
        near /= 2
    return a or near, b or near, c, u


def _loosest_axis(tensor: _Tensor, worst: tuple[int, ...]) -> int:
    """Return the axis along which a coefficient lies farthest below the polynomial."""
    shape, (i, j, k, m) = tensor.shape, worst
    (own,) = tensor.rows([i * shape[1] + j])
    place = k * shape[3] + m
    along_a = tensor.rows([n * shape[1] + j for n in range(shape[0])])
    along_b = tensor.rows([i * shape[1] + n for n in range(shape[1])])
    lines = [[row[place] for row in rows] for rows in (along_a, along_b)]
    lines += [own[m :: shape[3]], own[k * shape[3] : (k + 1) * shape[3]]]
    gaps = []
    for axis, (line, at) in enumerate(zip(lines, worst, strict=True)):
        n = len(line) - 1
        binomials = [math.comb(n, q) if axis > 1 else 1 for q in range(n + 1)]
        value = sum(int(c) * binomials[q] * at**q * (n - at) ** (n - q) for q, c in enumerate(line))
        scale = math.comb(n, at) if axis < 2 else 1
        gaps.append(Fraction(value * scale, n**n) - int(line[at]))
    return gaps.index(max(gaps))


def decide(
    polynomial: WeightPolynomial, is_void: Callable[[Fraction, Fraction], bool], most_boxes: int
) -> Outcome:
    """Halve boxes until each is positive, a corner is negative, or the limit is reached.

    The polynomial must be symmetric in a and b. It may vanish where (c, u) `is_void`.
    """
    waiting: list[tuple[float, int, Box]] = [(0.0, 0, _WHOLE)]
    order, count, settled = itertools.count(1), 0, Fraction(0)
    while waiting and count < most_boxes:
        box = heapq.heappop(waiting)[2]
        is_mirrored = box[0][0] >= box[1][1]  # its mirror image lies in other boxes
        count += not is_mirrored
        finding = None if is_mirrored else _examined(polynomial, box, is_void)
        if finding is None:
            settled += math.prod(high - low for low, high in box)
            report("Halving boxes", int(500 * settled), 1000)
            continue
        if finding.witness:
            return Outcome(False, finding.witness, count)
        low, high = box[finding.axis]
        if high - low <= _NARROWEST:
            return Outcome(None, None, count)
        for half in (low, (low + high) / 2), ((low + high) / 2, high):
            smaller = (*box[: finding.axis], half, *box[finding.axis + 1 :])
            heapq.heappush(waiting, (finding.score, next(order), smaller))
    return Outcome(None if waiting else True, None, count)
