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
from typing import NamedTuple, TypeAlias

from flint import fmpz, fmpz_mat, fmpz_poly

from qcd1.presenting.progress import report
from qcd1.symbolic.positivity.weight_polynomial import Point, WeightPolynomial, scaled_powers


class Interval(NamedTuple):
    """The range of one variable, with both its ends."""

    low: Fraction
    high: Fraction

    @property
    def width(self) -> Fraction:
        """The distance between its ends."""
        return self.high - self.low


Box: TypeAlias = tuple[Interval, ...]
"""The ranges of a, b, c and u, which are the axes 0 to 3."""

Index: TypeAlias = tuple[int, int, int, int]
"""The place of a coefficient along each axis."""

ZeroTest: TypeAlias = Callable[[Fraction, Fraction], bool]
"""Whether the polynomial is allowed to vanish at (c, u)."""

_UNIT = Interval(Fraction(0), Fraction(1))
_WHOLE: Box = (_UNIT, _UNIT, _UNIT, Interval(Fraction(-1), Fraction(1)))
_NARROWEST = Fraction(1, 2**20)
_ROWS_AT_ONCE = 2000

_KEEPS_BINOMIALS = (True, True, False, False)
"""Along a and b, the i-th Bernstein coefficient keeps a factor C(n, i), for shorter integers.

That changes no sign. Along c and u it is divided out, since a row's entries are compared in size.
"""


class Outcome(NamedTuple):
    """Whether the polynomial is positive, if that was settled; a negative point; the boxes used."""

    is_positive: bool | None
    witness: Point | None = None
    boxes: int = 0


class _Failure(NamedTuple):
    """Why a box is not settled: how badly it fails, from 0 down to −1, and what to do about it."""

    score: float
    axis_to_halve: int = 0
    witness: Point | None = None


def decide(polynomial: WeightPolynomial, may_vanish: ZeroTest, most_boxes: int) -> Outcome:
    """Halve boxes until each is positive, a corner is negative, or the limit is reached.

    The polynomial must be symmetric in a and b.
    """
    # The halves of the worst box come first, and among equals those that have waited longest.
    waiting: list[tuple[float, int, Box]] = [(0.0, 0, _WHOLE)]
    arrivals = itertools.count(1)
    examined = 0
    settled_volume = Fraction(0)
    while waiting and examined < most_boxes:
        _, _, box = heapq.heappop(waiting)
        a, b = box[:2]
        failure = None
        if a.low < b.high:  # else a ≥ b throughout, and other boxes hold the mirror image
            failure = _examine(polynomial, box, may_vanish)
            examined += 1
        if failure is None:
            settled_volume += _volume(box)
            report("Halving boxes", int(1000 * settled_volume / _volume(_WHOLE)), 1000)
        elif failure.witness:
            return Outcome(False, failure.witness, examined)
        elif box[failure.axis_to_halve].width <= _NARROWEST:
            return Outcome(None, boxes=examined)
        else:
            for half in _halves(box, failure.axis_to_halve):
                heapq.heappush(waiting, (failure.score, next(arrivals), half))
    if waiting:
        return Outcome(None, boxes=examined)
    return Outcome(True, boxes=examined)


def _volume(box: Box) -> Fraction:
    return math.prod((interval.width for interval in box), start=Fraction(1))


def _halves(box: Box, axis: int) -> Iterator[Box]:
    low, high = box[axis]
    middle = (low + high) / 2
    for half in Interval(low, middle), Interval(middle, high):
        yield (*box[:axis], half, *box[axis + 1 :])


def negative_point(polynomial: WeightPolynomial) -> Point | None:
    """Return a simple point at which the polynomial is negative, if a coarse grid has one."""
    for steps in 2, 4, 16:
        # a = 0 and b = 0 are left out, since they need an infinite μ or mass.
        a_values = b_values = [Fraction(k, steps) for k in range(1, steps + 1)]
        c_values = [Fraction(k, steps) for k in range(steps + 1)]
        u_values = [Fraction(k, steps) for k in range(-steps, steps + 1)]
        maps = []
        for values, size in zip(
            (a_values, b_values, c_values, u_values), polynomial.shape, strict=True
        ):
            maps.append(fmpz_mat([scaled_powers(x, size) for x in values]))
        rows = _Tensor(polynomial, maps).rows()  # the values on the grid, up to positive factors
        for (a, b), row in zip(itertools.product(a_values, b_values), rows, strict=True):
            for (c, u), value in zip(itertools.product(c_values, u_values), row, strict=True):
                if value < 0:
                    return Point(a, b, c, u)
    return None


class _Tensor:
    """A polynomial's coefficients after a linear map along each axis.

    The whole of it can be too large to keep, so it is multiplied out a few rows at a time. A row
    has fixed places (i, j) along a and b, and holds all (k, m) along c and u, with m fastest.
    """

    def __init__(self, polynomial: WeightPolynomial, maps: Sequence[fmpz_mat]) -> None:
        self.shape: list[int] = [matrix.nrows() for matrix in maps]
        a_map, b_map, c_map, u_map = maps
        in_ab = [(a_map * term * b_map.transpose()).entries() for term in polynomial.in_ab]
        in_cu = [(c_map * term * u_map.transpose()).entries() for term in polynomial.in_cu]
        self._terms_by_row = list(zip(*in_ab, strict=True))
        self._in_cu = fmpz_mat(in_cu)

    def rows(self, places: Sequence[tuple[int, int]] | None = None) -> Iterator[list[fmpz]]:
        """Yield the rows at some places (i, j), or all of them with j fastest."""
        chosen = self._terms_by_row
        if places is not None:
            chosen = [chosen[i * self.shape[1] + j] for i, j in places]
        for start in range(0, len(chosen), _ROWS_AT_ONCE):
            yield from (fmpz_mat(chosen[start : start + _ROWS_AT_ONCE]) * self._in_cu).tolist()

    def column(self, k: int, m: int) -> int:
        """Return where a row holds the places (k, m)."""
        return k * self.shape[3] + m

    def index(self, row: int, column: int) -> Index:
        """Return the places along the four axes of an entry of `rows()`."""
        i, j = divmod(row, self.shape[1])
        k, m = divmod(column, self.shape[3])
        return i, j, k, m

    def lines_through(self, index: Index) -> list[list[fmpz]]:
        """Return, for each axis, the coefficients that differ from an index along it alone."""
        i, j, k, m = index
        a_places, b_places, c_places, u_places = map(range, self.shape)
        column = self.column(k, m)
        along_a = [row[column] for row in self.rows([(n, j) for n in a_places])]
        along_b = [row[column] for row in self.rows([(i, n) for n in b_places])]
        (row,) = self.rows([(i, j)])
        along_c = [row[self.column(n, m)] for n in c_places]
        along_u = [row[self.column(k, n)] for n in u_places]
        return [along_a, along_b, along_c, along_u]


@lru_cache(maxsize=256)
def _bernstein_map(interval: Interval, size: int, keeps_binomials: bool) -> fmpz_mat:
    """Return the map from powers to Bernstein coefficients, up to a positive factor.

    Put x = (low + high t)/(1 + t). Then (1 + t)^n times a polynomial of degree n in x has, at t^i,
    the i-th Bernstein coefficient times C(n, i).
    """
    n = size - 1
    scale = math.lcm(interval.low.denominator, interval.high.denominator)
    numerator = fmpz_poly([int(interval.low * scale), int(interval.high * scale)])
    denominator = fmpz_poly([scale, scale])
    powers_of_x = [numerator**k * denominator ** (n - k) for k in range(size)]
    divisors = [1] * size if keeps_binomials else [math.comb(n, i) for i in range(size)]
    common = math.lcm(*divisors)
    rows = []
    for i, divisor in enumerate(divisors):
        rows.append([power[i] * (common // divisor) for power in powers_of_x])
    return fmpz_mat(rows)


def _examine(polynomial: WeightPolynomial, box: Box, may_vanish: ZeroTest) -> _Failure | None:
    """Return why a box is not settled, or None if the polynomial is positive on it.

    It is positive if no Bernstein coefficient is negative and those at the corners are positive,
    since every point gives a positive weight to some corner. The corners at one (c, u) that
    `may_vanish` can be zero: every point with another (c, u) still gives weight to a positive one.
    """
    maps = list(map(_bernstein_map, box, polynomial.shape, _KEEPS_BINOMIALS))
    tensor = _Tensor(polynomial, maps)
    zero_corners = []
    for corner, coefficient in _corners(tensor, box):
        if coefficient < 0:
            return _Failure(-1, witness=_at_finite_mu(polynomial, corner))
        if coefficient == 0:
            zero_corners.append(corner)

    score, worst = _worst_coefficient(tensor)
    if worst is not None:
        return _Failure(score, _loosest_axis(tensor, worst))

    _, _, c_ends, u_ends = box
    allowed = [(c, u) for c, u in itertools.product(c_ends, u_ends) if may_vanish(c, u)]
    if len(allowed) <= 1 and all((corner.c, corner.u) in allowed for corner in zero_corners):
        return None
    # Only the zeros are in the way, so no negative coefficient suggests an axis.
    widths = [interval.width for interval in box]
    return _Failure(0, widths.index(max(widths)))


def _corners(tensor: _Tensor, box: Box) -> Iterator[tuple[Point, fmpz]]:
    """Yield each corner with its coefficient, which has the sign of the polynomial there."""
    a_ends, b_ends, c_ends, u_ends = (
        [(low, 0), (high, size - 1)] for (low, high), size in zip(box, tensor.shape, strict=True)
    )
    for (a, i), (b, j) in itertools.product(a_ends, b_ends):
        (row,) = tensor.rows([(i, j)])
        for (c, k), (u, m) in itertools.product(c_ends, u_ends):
            yield Point(a, b, c, u), row[tensor.column(k, m)]


def _worst_coefficient(tensor: _Tensor) -> tuple[float, Index | None]:
    """Return the lowest ratio of a negative coefficient to the largest in its row, and its place.

    The place is None if no coefficient is negative.
    """
    worst_score = 0.0
    worst = None
    for row_number, row in enumerate(tensor.rows()):
        least = min(row)
        if least >= 0:
            continue
        largest_size = max(max(row), -least)
        score = int(least) / int(largest_size)
        if worst is None or score < worst_score:  # the score itself can underflow to zero
            worst_score = score
            worst = tensor.index(row_number, row.index(least))
    return worst_score, worst


def _at_finite_mu(polynomial: WeightPolynomial, negative: Point) -> Point:
    """Return a negative point with a and b above 0, beside one that is given."""
    in_place_of_zero = Fraction(1, 2)
    while True:
        point = negative._replace(
            a=negative.a or in_place_of_zero, b=negative.b or in_place_of_zero
        )
        if polynomial(*point) < 0:
            return point
        in_place_of_zero /= 2


def _loosest_axis(tensor: _Tensor, worst: Index) -> int:
    """Return the axis along which a coefficient lies farthest below the polynomial."""
    gaps = list(map(_gap, tensor.lines_through(worst), worst, _KEEPS_BINOMIALS))
    return gaps.index(max(gaps))


def _gap(line: list[fmpz], place: int, keeps_binomials: bool) -> Fraction:
    """Return by how much a polynomial of one variable exceeds one of its Bernstein coefficients.

    The coefficient at place i of n tends to the value at t = i/n as the interval shrinks.
    """
    n = len(line) - 1
    # The value is Σ_q C(n, q) coefficient_q t^q (1 − t)^(n − q).
    terms = [int(entry) * place**q * (n - place) ** (n - q) for q, entry in enumerate(line)]
    if keeps_binomials:  # the value needs the same factor as the entry that it is set against
        scaled_value = math.comb(n, place) * sum(terms)
    else:
        scaled_value = sum(math.comb(n, q) * term for q, term in enumerate(terms))
    return Fraction(scaled_value, n**n) - int(line[place])
