"""A second family needs no change outside its own room.

The toy family here has two independent links, and claims the models with N_t = 6. Its Z is the
square of one link's, and a configuration has an axis for the two.
"""

from dataclasses import dataclass

import numpy as np
import pandas
import pytest
from flint import arb

import qcd1 as library
from qcd1 import InputError, Model
from qcd1.crosscheck import Problem
from qcd1.crosscheck.families import registry
from qcd1.crosscheck.families.one_link.family import OneLink
from qcd1.crosscheck.testbed.scoring import scored
from qcd1.numeric import Target
from qcd1.symbolic.evaluation.arrays.approximations import Approximation
from qcd1.symbolic.evaluation.digits import value_from_ball

PAIR = Model(1, nt=6, nc=1, group="U", beta=1)
Z = float(library.value("Z", PAIR)) ** 2
LOOP = float(library.value("polyakov", PAIR))


@dataclass
class PairTarget:
    model: Model
    shape = (1, 2, 1, 1)
    quantities = ("polyakov",)

    def log_weight(self, links):
        return Target(self.model, "links").log_weight(links).sum(axis=(-2, -1))

    def measure(self, name, links):
        return Target(self.model, "links").measure(name, links).mean(axis=(-2, -1))


@dataclass
class PairConfigurations:
    target: PairTarget
    block_length = 1000

    def checked(self, block):
        return block

    def observables(self, block):
        return {"polyakov": self.target.measure("polyakov", block)}

    def identities(self, block):
        return {"first link": Target(self.target.model, "links").schwinger_dyson(1, block[:, 0, 0])}

    def loop_angles(self, block):
        return None

    def test_vectors(self, count, generator):
        links = np.exp(1j * generator.normal(size=(count, *self.target.shape)))
        return {"pair": links, "log_weight": self.target.log_weight(links)}


class Pairs:
    @property
    def configuration_axes(self):
        return {"links": 4}

    def claims(self, parameters):
        return str(parameters.get("nt")) == "6"

    def defaults(self, stated):
        return {"beta1": "0"}

    def usual_quantities(self, model):
        return ["Z"]

    def require_value(self, quantity, model):
        if quantity.name not in ("Z", "polyakov", "phase_pq"):
            raise InputError(f"a pair has no {quantity.name}")

    def values(self, quantities, model, digits, subset, phase_quenched):
        values = OneLink().values(quantities, model, digits + 5, subset, phase_quenched)
        balls = {name: arb(x.text) ** (2 if name == "Z" else 1) for name, x in values.items()}
        return {name: value_from_ball(name, model, x, digits) for name, x in balls.items()}

    def approximate(self, quantity, points, tolerance):
        return Approximation(np.full(len(points), np.nan), np.full(len(points), np.inf))

    def configurations(self, model, form):
        return PairConfigurations(PairTarget(model))


@pytest.fixture(autouse=True)
def with_pairs():
    registry.FAMILIES.insert(0, Pairs())
    yield
    registry.FAMILIES.pop(0)


def uniform_links(shape):
    angles = np.random.default_rng(1).uniform(-np.pi, np.pi, (*shape, *PairTarget.shape))
    links = np.exp(1j * angles)
    return {"links": links, "log_weight": library.target(PAIR).log_weight(links)}


def test_values_arrays_and_scans_come_from_the_family():
    assert float(library.value("Z", PAIR)) == pytest.approx(Z)
    assert float(library.value("Z", PAIR, nt=4)) == pytest.approx(Z**0.5)
    assert library.exact("Z", PAIR, beta=np.linspace(0, 1, 5))[-1] == pytest.approx(Z)
    scan = library.scan(PAIR, beta="0:1:0.25", digits=8, threads=1)
    assert list(scan.exact) == ["Z"]
    assert scan.exact["Z"].ravel()[-1] == pytest.approx(Z)
    with pytest.raises(InputError, match="a pair has no density"):
        library.exact("density", PAIR, beta=[0, 1])


def test_tables_are_judged_and_drawn_by_the_family(tmp_path):
    betas = np.linspace(0.5, 1, 25)
    table = {"beta": betas, "Z": library.exact("Z", PAIR, beta=betas), "err": 0.01}
    result = library.assert_agrees(table, nf=1, nt=6, nc=1, group="U")
    assert result.warnings[0].startswith("beta1 = 0 is assumed")
    curves = [
        line.get_ydata() for line in result.plot(tmp_path / "a.png", x_range=(0.5, 1)).axes[0].lines
    ]
    assert max(max(curve) for curve in curves if len(curve) > 25) == pytest.approx(Z)


@pytest.mark.parametrize("shape", [(4000,), (2, 2000)])
def test_configurations_are_measured_by_the_family(shape):
    result = library.assert_agrees(uniform_links(shape), PAIR, chain=True)
    assert sorted(row.exact for row in result.rows) == pytest.approx([0, LOOP])
    assert result.identities.hold
    assert "first link" in result.identities.name


def test_a_problem_is_scored_by_the_family():
    problem = Problem("pair", PAIR, "Two links.")
    assert problem.quantities == ("polyakov",)
    assert scored(problem, uniform_links((4000,)), None).verdict == "agree"
    assert scored(problem, uniform_links((4000,))["links"], None).verdict == "disagree"


def test_the_commands_ask_the_family(qcd1):
    options = "--nf 1 --nt 6 --nc 1 --group U --beta 1"
    printed = qcd1(f"value Z {options} --json").json["results"]["Z"]["value"]
    assert float(printed) == pytest.approx(Z)
    assert qcd1(f"target {options} -o vectors.csv").status == 0
    assert "pair1211" in pandas.read_csv("vectors.csv")
