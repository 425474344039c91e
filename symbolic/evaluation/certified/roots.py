"""All roots of a polynomial of balls, in discs that are proven to hold them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.certified.arithmetic import Ball


class Cluster(NamedTuple):
    """A ball that holds exactly `order` roots, with their multiplicities."""

    ball: Ball
    order: int


def first_guesses(coefficients: Sequence[Ball]) -> list[Ball]:
    """Return points near the roots, whatever their sizes.

    Each edge of Newton's polygon has a range of |x| where c_i x^i + c_j x^j outweighs the rest.
    """
    guesses = []
    for i, j in itertools.pairwise(_newton_polygon(coefficients)):
        log_of_power = (-coefficients[i] / coefficients[j]).mid().log()  # of x^{j − i}
        twist = 0.05 * (-1) ** i  # the iteration would never leave the real axis
        for k in range(j - i):
            turn = acb(0, 2 * math.pi * k + twist)
            guesses.append(((log_of_power + turn) / (j - i)).exp().mid())
    return guesses


def _newton_polygon(coefficients: Sequence[Ball]) -> list[int]:
    """Return the k at the corners of the upper convex hull of the points (k, log |c_k|)."""
    heights = {k: float(abs(c).mid().log()) for k, c in enumerate(coefficients) if c.mid() != 0}
    corners: list[int] = []
    for k in heights:
        while len(corners) > 1:
            i, j = corners[-2:]
            is_corner = (heights[j] - heights[i]) * (k - i) > (heights[k] - heights[i]) * (j - i)
            if is_corner:
                break
            corners.pop()
        corners.append(k)
    return corners


def refined(coefficients: Sequence[Ball], guesses: list[Ball], bits: int) -> list[Ball]:
    """Return guesses after Aberth's iteration, until they move by less than 2^−bits or rounding."""
    polynomial = acb_poly([c.mid() for c in coefficients])
    derivative = polynomial.derivative()
    tolerance = arb(2) ** -min(bits, ctx.prec - 8)
    roots = list(guesses)
    moving = list(range(len(roots)))
    for _ in tracked(range(200 + 4 * len(roots) + 2 * bits), "Finding zeros"):
        still_moving = []
        for k in moving:
            root = roots[k]
            value = polynomial(root)
            if value.contains(0):
                continue
            # Newton's step for the polynomial over the factors of all other roots
            repulsion = sum(1 / (root - other) for j, other in enumerate(roots) if j != k)
            step = 1 / (derivative(root).mid() / value.mid() - repulsion)
            if step.is_finite():
                roots[k] = (root - step).mid()
            if abs(step) > abs(root) * tolerance:
                still_moving.append(k)
        moving = still_moving
        if not moving:
            break
    return roots


def clusters(coefficients: Sequence[Ball], guesses: list[Ball]) -> list[Cluster]:
    """Return the roots near some guesses.

    A disc of n times Weierstrass's correction about each guess is one of Gershgorin's, for a matrix
    whose eigenvalues are the roots. So m discs that touch no others hold exactly m roots.
    """
    polynomial = acb_poly(list(coefficients))
    discs = []
    for k, guess in enumerate(guesses):
        distances = (guess - other for j, other in enumerate(guesses) if j != k)
        correction = polynomial(guess) / (coefficients[-1] * math.prod(distances, start=acb(1)))
        interval = arb(0, (len(guesses) * abs(correction)).upper())
        discs.append(Cluster(guess + acb(interval, interval), 1))
    return _merged(discs)


def _merged(discs: list[Cluster]) -> list[Cluster]:
    """Unite discs that touch, until none do."""
    pending = list(discs)
    separate: list[Cluster] = []
    while pending:
        disc = pending.pop()
        for place, other in enumerate(separate):
            if other.ball.overlaps(disc.ball):
                del separate[place]
                pending.append(Cluster(disc.ball.union(other.ball), disc.order + other.order))
                break
        else:
            separate.append(disc)
    return separate
