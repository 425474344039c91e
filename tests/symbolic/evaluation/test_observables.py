"""Each observable is defined once, from the two primitives of a back end."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from qcd1 import Model, symbolic
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import loop
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.arrays.discs import Discs
from qcd1.symbolic.evaluation.arrays.quantities import Batch, has_batch
from qcd1.symbolic.evaluation.certified import enclosures
from qcd1.symbolic.evaluation.certified.arithmetic import Enclosure, precision
from qcd1.symbolic.evaluation.mu_sweeps.ratios import Ratios, has_ratio
from qcd1.symbolic.evaluation.quenched import fourier

EQUAL = Model(nf=3, am=0.1, nt=4)
LISTED = Model(flavours=["am=0.1", "am=0.2", "am=0.2"], nt=4)


class Recorder:
    """A back end whose derivatives are all 1, and which notes those that it is asked for."""

    def __init__(self):
        self.derivatives = []

    def means(self, *polynomials):
        table = {loop(1): 2, loop(-1): 3, loop(1) * loop(-1): 11}
        return [table[polynomial] for polynomial in polynomials]

    def log_derivative(self, by, order, quark):
        self.derivatives.append((by, order, quark))
        return Fraction(1)


@pytest.mark.parametrize(
    ("name", "model", "derivative", "divisor"),
    [
        ("density", LISTED, ("mu", 1, None), 3),
        ("density:2", EQUAL, ("mu", 1, None), 3),
        ("density:2", LISTED, ("mu", 1, LISTED.quark(2)), 1),
        ("quark_susceptibility", EQUAL, ("mu", 2, None), 3),
        ("cumulant:5", EQUAL, ("mu", 5, None), 3),
        ("condensate", EQUAL, ("am", 1, None), 12),
        ("condensate:1", LISTED, ("am", 1, LISTED.quark(1)), 4),
        ("chiral_susceptibility", EQUAL, ("am", 2, None), 12),
    ],
)
def test_derivatives_are_per_flavour(name, model, derivative, divisor):
    back_end = Recorder()
    assert observables.evaluate(Quantity.parse(name), model, back_end) == Fraction(1, divisor)
    assert back_end.derivatives == [derivative]


@pytest.mark.parametrize(
    ("name", "expected"), [("polyakov", 2), ("antipolyakov", 3), ("polyakov_susceptibility", 5)]
)
def test_loops_are_made_of_means(name, expected):
    assert observables.evaluate(Quantity.parse(name), EQUAL, Recorder()) == expected


def test_no_back_end_takes_an_unknown_kind_for_another():
    known = Quantity.parse("chiral_susceptibility")
    unknown = replace(known, entry=replace(known.entry, kind="novel"))
    model = Model(nf=2, am=0.1, mu_over_t=1)
    masses = Discs.nearest_to(np.array([[0.1, 0.2]]), np.dtype(float))
    assert not has_batch(unknown, model)
    assert not has_ratio(unknown, model, is_real=True)
    with precision(100):
        balls = enclosures.Enclosures(model, 15)
        for evaluate, quantity in [
            (balls.of, unknown),
            (balls.of, unknown.quenched()),
            (Batch(model, {"am": masses}, is_quenched=False).of, unknown),
            (Ratios(model).of, unknown),
        ]:
            with pytest.raises(NotImplementedError, match="novel"):
                evaluate(quantity)


def test_an_estimate_of_z_pq_serves_every_precision_of_one_call_and_no_other_call(monkeypatch):
    estimates = []
    partition_function = enclosures.partition_function

    def counted(modulus, digits):
        estimates.append(partition_function(modulus, digits))
        return estimates[-1]

    attempts = []
    quenched_phase = enclosures.Enclosures._quenched_phase

    def undecided_at_first(self):
        attempts.append(quenched_phase(self))
        if len(attempts) == 1:
            return Enclosure(attempts[0].ball * float("nan"))
        return attempts[-1]

    monkeypatch.setattr(fourier, "_EASY_TERMS", 0)
    monkeypatch.setattr(enclosures, "partition_function", counted)
    monkeypatch.setattr(enclosures.Enclosures, "_quenched_phase", undecided_at_first)
    model = Model(nf=1, nc=1, group="U", am=0.1, mu_over_t=1)
    assert symbolic.value("phase_pq", model).error is not None
    assert len(attempts) == 2
    assert len(estimates) == 1
    symbolic.value("phase_pq", model)
    assert len(estimates) == 2
