"""Places where a printed digit, or a silence, could mislead."""

import math
import os
import pty
import select
import signal
import subprocess
import time

import mpmath
import numpy as np
import pytest
import sympy
from helpers import INTERRUPTIBLE_PROGRAM

from qcd1 import crosscheck, numeric, symbolic
from qcd1.model import InputError, Model
from qcd1.numeric.sign_problem.average_signs import average_sign
from qcd1.numeric.sign_problem.negative_parts import negative_parts


@pytest.mark.parametrize("mu", [0.0004, 0.0013, 0.002])
def test_a_thin_negative_strip_is_seen(mu):
    found = crosscheck.reference("sign_sq", Model(1, mu_over_t=mu))
    expected = 1 - 4 * mu**3 / (9 * math.pi)
    assert abs(float(found) - expected) <= found.uncertainty + 1e-13
    assert found.digits >= 10


@pytest.mark.parametrize("half_width", [1e-4, 1e-2, 1.0])
def test_the_negative_part_between_two_roots(half_width):
    first, second = math.cos(1.3 - half_width), math.cos(1.3 + half_width)
    series = np.array([[0.5 + first * second, -first - second, 0.5]])
    integral = mpmath.quad(
        lambda x: (first - mpmath.cos(x)) * (mpmath.cos(x) - second),
        [1.3 - half_width, 1.3 + half_width],
    )
    assert negative_parts(series, 1e-18)[0] == pytest.approx(float(integral), rel=1e-6)


def test_strips_along_the_zeros_of_a_members_haar_factor():
    """The value is from roots on 65,536 points in φ; 1024 points give 0.9999998997."""
    found = average_sign(Model(48, mu_over_t=3), numeric.Subset.grid(3))
    assert abs(found.value - 0.99999989932937) < found.error < 1e-11


@pytest.mark.parametrize(
    "model",
    [
        Model(12, am=0.5, nt=48),
        Model(8, muc_over_t=30),
        Model(1, muc_over_t=250),
        Model(2, muc_over_t=990),
    ],
    ids=str,
)
def test_zeros_of_heavy_quarks(model):
    found = symbolic.zeros(model, 30).zeros
    assert [zero.multiplicity for zero in found] == 2 * model.nf * [1]
    mp = mpmath.MPContext()
    mp.dps = 60
    for zero in found[:2]:
        place = mp.mpc(zero.real, zero.imag) * (1 - mp.mpf(10) ** -33)
        near, far = (
            symbolic.value("Z", Model(**model.as_dict() | {"mu_over_t": place + step})).value
            for step in (0, 1e-20)
        )
        assert abs(near) < 1e-8 * abs(far)


def test_a_double_zero_has_order_two():
    (zero,) = symbolic.zeros(Model(1, nc=2, mass_term="i")).zeros  # Z = 2 cosh(2μ/T) − 2
    assert complex(zero) == 0
    assert zero.multiplicity == 2


def python_function(formula):
    scope = {}
    exec(formula.format("python"), scope)
    return next(f for label, f in scope.items() if label.startswith("qcd1"))


def test_generated_code_keeps_twelve_digits_or_says_where_not():
    model = Model(12, am=0.01, nt=1000, mu_over_t=1)
    function = python_function(symbolic.formula("chiral_susceptibility", 12))
    expected = float(symbolic.value("chiral_susceptibility", model))
    assert function(model.muc_float, 1, 1000) == pytest.approx(expected, rel=1e-12, abs=0)
    assert (
        "own mu is near 0"
        in python_function(symbolic.formula("density:1", 2, unequal=True)).__doc__
    )
    assert "loses" not in python_function(symbolic.formula("density", 12)).__doc__


def test_a_relation_needs_a_meaning():
    condensate, muc = symbolic.mean("condensate"), sympy.Symbol("muc")
    for nonsense in sympy.sinh(muc) / condensate, muc / condensate, condensate / sympy.sinh(muc):
        with pytest.raises(InputError, match="divides by zero"):
            symbolic.relation(nonsense, 1, chiral=True)
    with pytest.raises(InputError, match="from 1 to 1"):
        symbolic.relation(symbolic.mean("density:9") - symbolic.mean("density"), 1)
    assert symbolic.relation(sympy.exp(muc / 2) - 1, 1, chiral=True)


@pytest.mark.parametrize("line", ["formula Z_pq --nf 200", "conjecture --short --nf 24"])
@pytest.mark.slow
def test_a_long_command_shows_progress_on_a_terminal_and_stops_on_ctrl_c(line):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [*INTERRUPTIBLE_PROGRAM, *line.split()], stderr=theirs, env=environment
    ) as process:
        seen, deadline = b"", time.monotonic() + 60
        while b" s" not in seen and time.monotonic() < deadline:
            seen += os.read(ours, 4096) if select.select([ours], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        assert b" s" in seen
        assert process.wait(60) == 130
    os.close(ours)
    os.close(theirs)
