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
    """Return points near the roots of the binomials on Newton's polygon, whatever their sizes."""
    sizes = [(k, float(abs(c).mid().log())) for k, c in enumerate(coefficients) if c.mid() != 0]
    hull: list[tuple[int, float]] = []
    for k, size in sizes:
        while len(hull) > 1:
            (i, first), (j, second) = hull[-2:]
            if (second - first) * (k - i) > (size - first) * (j - i):
                break
            hull.pop()
        hull.append((k, size))
    guesses = []
    for (i, _), (j, _) in itertools.pairwise(hull):
        power = (-coefficients[i] / coefficients[j]).mid().log()
        turns = (acb(0, 2 * math.pi * k + 0.05 * (-1) ** i) for k in range(j - i))
        guesses += [((power + turn) / (j - i)).exp().mid() for turn in turns]
    return guesses


def refined(coefficients: Sequence[Ball], guesses: list[Ball], bits: int) -> list[Ball]:
    """Return guesses after Aberth's iteration, until they move by less than 2^−bits or rounding."""
    exact = acb_poly([c.mid() for c in coefficients])
    slope, roots, moving = exact.derivative(), list(guesses), list(range(len(guesses)))
    for _ in tracked(range(200 + 4 * len(roots) + 2 * bits), "Finding zeros"):
        for k in list(moving):
            root = roots[k]
            value = exact(root)
            repulsion = sum(1 / (root - other) for j, other in enumerate(roots) if j != k)
            step = 1 / (slope(root).mid() / value.mid() - repulsion)
            if step.is_finite() and not value.contains(0):
                roots[k] = (root - step).mid()
            if value.contains(0) or not abs(step) > abs(root) * arb(2) ** -min(bits, ctx.prec - 8):
                moving.remove(k)
        if not moving:
            break
    return roots


def clusters(coefficients: Sequence[Ball], guesses: list[Ball]) -> list[Cluster]:
    """Return the roots near some guesses.

    A disc of n times Weierstrass's correction about each guess is one of Gershgorin's, for a matrix
    whose eigenvalues are the roots. So m discs that touch no others hold exactly m roots.
    """
    polynomial, found = acb_poly(list(coefficients)), []
    for k, guess in enumerate(guesses):
        others = math.prod((guess - own for j, own in enumerate(guesses) if j != k), start=acb(1))
        radius = (len(guesses) * abs(polynomial(guess) / (coefficients[-1] * others))).upper()
        found.append(Cluster(guess + acb(arb(0, radius), arb(0, radius)), 1))
    merged: list[Cluster] = []
    while found:
        own = found.pop()
        touching = next((other for other in merged if other.ball.overlaps(own.ball)), None)
        if touching is None:
            merged.append(own)
        else:
            merged = [other for other in merged if other is not touching]
            found.append(Cluster(own.ball.union(touching.ball), own.order + touching.order))
    return merged
