"""The distribution of the eigenvalues' angles, in balls.

Its density is Σ_ω ⟨tr P^ω⟩ e^{−iωθ}/2π. A factor tr P^ω shifts one row of a determinant at a time,
so the cofactors of each sector serve every ω.
"""

import cmath
from collections import defaultdict

from flint import acb, acb_mat, arb

from qcd1.model import InputError, Model, PrecisionError
from qcd1.model.weights.factors import MIRROR, Weight
from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.certified import approximants, couplings
from qcd1.symbolic.evaluation.certified.approximants import Approximant
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, BallMatrix, blur, precision, rounded
from qcd1.symbolic.evaluation.certified.weight_integrals import BallWeight
from qcd1.symbolic.evaluation.quenched import fourier
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.integrals.toeplitz import Laurent

DIGITS = 15
_NEGLIGIBLE_BITS = 100
"""A part this far below the modulus of its bin counts as 0."""
_UNDERFLOW_BITS = 1000
_MOST_BITS = 40_000


def angle_bins(model: Model, bins: int, phase_quenched: bool, of_dirac: bool) -> list[complex]:
    """Return the mean number of eigenvalues of P, or of the Dirac matrix, in each bin.

    Each part is correctly rounded to `DIGITS` digits, unless it is negligible.
    """
    is_real = phase_quenched or model.weight.is_kept_by(MIRROR)
    # The first precision is a guess: more quarks and more colours cancel more digits.
    bits = 192 + 8 * model.weight.degree.bit_length() + 4 * model.nc**2
    while bits < _MOST_BITS:
        with precision(bits):
            f = _modulus(model.weight) if phase_quenched else _factor(model.weight)
            balls = _binned(f, model, bins, of_dirac)
            if is_real:
                balls = [acb(x.real) for x in balls]
            resolved = [value for value in map(_as_complex, balls) if value is not None]
        if any(cmath.isinf(value) for value in resolved):
            raise InputError(f"the distribution exceeds the range of doubles at {model}")
        if len(resolved) == bins:
            return resolved
        bits *= 3
    raise PrecisionError(f"the distribution cannot be resolved at {model}; Z may vanish there")


def _factor(weight: Weight) -> Approximant:
    """Return f(x), the weight's factor for one eigenvalue x."""
    balls = BallWeight(weight)
    quarks = Approximant(balls.quarks)
    if balls.betas is None:
        return quarks
    return quarks.times(approximants.gauge_factor(balls.betas))


def _modulus(weight: Weight) -> Approximant:
    """Return |f(x)|, the factor of the phase-quenched weight."""
    modulus = Modulus(weight, Change(), as_pair=False)
    if not fourier.has_series(modulus, wants_many_digits=False):
        raise PrecisionError(
            "the phase-quenched distribution is not available where the determinant nearly "
            "vanishes on the group; move mu/T by 0.02 or more, or take an even nf"
        )
    (f,) = fourier.approximated(modulus)
    return f


def _binned(factor: Approximant, model: Model, bins: int, of_dirac: bool) -> list[Ball]:
    """Return the bins. Along the Dirac ellipse, the angle θ recurs at (θ + π + 2πn)/N_t."""
    nc = model.nc
    turns = model.nt if of_dirac else 1
    loops = _loops(factor.f, nc, model.group)
    # A bin integrates a wave to its value at the bin's centre times a sinc. Frequencies that
    # differ by the number of bins agree at all centres, so one discrete transform sums them all.
    waves = [acb(0)] * bins
    for winding, loop in enumerate(loops.coefficients, loops.low):
        frequency = winding * turns
        sign = -1 if of_dirac and winding % 2 else 1
        waves[frequency % bins] += sign * loop * turns * (arb(frequency) / bins).sinc_pi() / bins
    slack = approximants.integral_slack(factor.norm, factor.slack, nc)
    z = acb(loops[0]) / nc  # tr P⁰ = N
    if slack.is_zero() and z.is_zero():
        raise InputError(f"Z vanishes at {model}, so the distribution has no meaning")
    z += blur(slack, like=z)
    bin_slack = nc * turns * slack  # no bin can hold more than all eigenvalues
    return [(integral + blur(bin_slack, like=integral)) / z for integral in acb.dft(waves)]


def _loops(f: Laurent, nc: int, group: str) -> Laurent:
    """Return Z ⟨tr P^ω⟩ = Σ_m K_m f_{m − ω} for all ω, where K sums the cofactors."""
    cofactors: dict[int, Ball] = defaultdict(acb)
    baryons = range(f.low - 1, f.high + 2) if group == "SU" else range(1)
    for b in tracked(baryons, "Summing sectors"):
        adjugate = _adjugate(acb_mat(f.matrix(range(b, b + nc), nc)))
        for i in range(nc):
            for j in range(nc):
                cofactors[b + i - j] += adjugate[j, i]
    span = range(min(cofactors), max(cofactors) + 1)
    kernel = Laurent(span.start, [cofactors[m] for m in span])
    return couplings.product(kernel, f.inverted())


def _adjugate(matrix: BallMatrix) -> BallMatrix:
    """Return the adjugate by Faddeev and LeVerrier's recursion, which needs no inverse."""
    size = matrix.nrows()
    identity = adjugate = acb_mat(size, size, 1)
    for k in range(1, size):
        step = matrix * adjugate
        adjugate = identity * (step.trace() / k) - step
    return adjugate


def _as_complex(x: Ball) -> complex | None:
    """Return a ball as a complex number, if it is narrow enough."""
    if not x.is_finite():
        return None
    negligible = (abs(x).lower() * arb(2) ** -_NEGLIGIBLE_BITS).max(arb(2) ** -_UNDERFLOW_BITS)
    parts = []
    for part in x.real, x.imag:
        if abs(part) < negligible:
            parts.append(0.0)
        elif text := rounded(part, DIGITS):
            parts.append(float(text))
        else:
            return None
    return complex(*parts)
