"""Simulation of other groups, unequal flavours, complex μ, κ and a gauge term."""

import random

import numpy as np
import pytest
from helpers import is_standard_normal

from qcd1 import crosscheck, numeric
from qcd1.model import InputError, Model
from qcd1.numeric.sampling.general import cells, layout

POINT = "--nf 2 --am 0.2 --mu-over-t 0.6"


@pytest.mark.parametrize(
    "options",
    [
        *(f"{POINT} --nc {nc}" for nc in (2, 4, 5, 6)),
        *(f"{POINT} --nc {nc} --group U" for nc in (1, 2, 3)),
        pytest.param(f"{POINT} --nc 6 --group U", marks=pytest.mark.slow),
        "--flavour am=0.1,mu_over_t=0.5 --flavour am=0.4,mu_over_t=-0.9 --flavour kappa=0.5",
        "--flavour mu_over_t=1 --flavour mu_over_t=2 --am 0.3 --group U --nc 2",
        "--nf 2 --am 0.1 --mu-over-t 0.5+0.3i",
        "--nf 3 --mu-over-t 0.4i --nc 4",
        "--nf 3 --kappa 0.3 --mu-over-t 1",
        f"{POINT} --beta 4",
        "--nf 1 --kappa 0.5 --mu-over-t 1 --beta 1 --group U --nc 1",
        "--flavour am=0.1,mu_over_t=0.5+1i --flavour am=0.3 --beta -2 --nc 2",
        "--nf 8 --mu-over-t 2 --beta -3 --group U --nc 1",
        "--nf 1 --muc-over-t 1 --mu-over-t -100 --group U --nc 2 density condensate polyakov",
        "--nf 48 --am 0.1 --mu-over-t 2.5 --nc 4",
        "--nf 8 --am 0.5 --mu-over-t 20 --nc 2 --group U",
    ],
)
def test_each_model_agrees(qcd1, options):
    report = qcd1(f"check {options} --samples 1e5 --digits 25 --json").json
    assert report["verdict"] == "agree"
    assert report["warnings"] == []
    assert all(row["error"] < 0.03 * max(1, abs(row["exact"])) for row in report["rows"])
    assert report["torus_sums"] or "--nc 6" in options or "--nf 48" in options


@pytest.mark.parametrize(
    "model",
    [
        Model(24, am=0.1, mu_over_t=2.5, nc=4),
        Model(2, am=0.1, mu_over_t="0.5+0.7i", beta=1),
        Model(2, am=0.2, mu_over_t=1, group="U", nc=2, beta=2),
    ],
    ids=str,
)
@pytest.mark.slow
def test_pulls_have_mean_zero_and_width_one(model):
    results = [
        crosscheck.compare(numeric.simulate(model, ["density", "polyakov"], samples=6000, seed=s))
        for s in range(100)
    ]
    for pulls in np.transpose([[row.pull for row in result.rows] for result in results]):
        assert is_standard_normal(pulls)


def test_the_check_can_fail(monkeypatch):
    model = Model(2, am=0.2, mu_over_t="0.5+0.3i", nc=2, beta=1)
    run = numeric.simulate(model, samples=10**5, seed=1)
    assert not crosscheck.compare(run, Model(**model.as_dict() | {"mu_over_t": "0.5-0.3i"})).agrees
    right = layout.Setup

    def spoilt(**fields):
        return right(**fields | {"gauge": fields["gauge"] * (1 + 1e-7)})

    monkeypatch.setattr(layout, "Setup", spoilt)
    result = crosscheck.check(model, samples=10**4)
    assert result.outliers == ()
    assert result.verdict == "disagree"


def test_a_sum_that_rounding_would_spoil_is_refused(qcd1):
    assert qcd1("simulate --nf 48 --am 0.1 --mu-over-t 40 --beta -3 --group U --nc 1").refused(
        "rounding"
    )


def test_the_same_bits_on_any_number_of_threads():
    one, two = (
        numeric.simulate(Model(1, nc=2, mu_over_t="1+1i"), samples=30_001, seed=1, threads=k)
        for k in (1, 3)
    )
    assert one == two
    assert "Z2 subsets" in str(one)


@pytest.mark.parametrize("name", ["c.npz", "c.csv", "c.json.gz"])
def test_saved_chains_of_a_complex_model_validate(qcd1, name):
    line = "simulate --flavour am=0.1,mu_over_t=0.5+0.3i --flavour am=0.3 --group U --nc 2 --beta 1"
    assert qcd1(f"{line} --samples 1e4 --seed 1 --save a.csv --save-chains {name}").status == 0
    for source in "a.csv", f"{name} --chain":
        report = qcd1(f"validate {source} --json").json
        assert report["verdict"] == "agree"
        assert len(report["rows"]) == 16


def test_the_alias_table_proposes_each_cell_at_its_chance():
    chances = np.random.default_rng(1).lognormal(0, 3, 100)
    proposals = cells.Cells(np.zeros((100, 1)), np.ones(100), chances / chances.sum())
    slots = proposals.table().slots
    stays = (slots & np.uint64(2**40 - 1)) / 2**40
    shares = stays + np.bincount((slots >> np.uint64(40)).astype(int), 1 - stays, 128)
    assert shares / 128 == pytest.approx(np.pad(proposals.chances, (0, 28)), abs=1e-11)


def pulls_of(model, seed, samples=10**4):
    """Return the pulls of the parts that fluctuate, or none if the run warns or refuses."""
    try:
        run = numeric.simulate(model, ["polyakov"], samples=samples, seed=seed, threads=1)
    except InputError:
        return []
    rows = [] if run.warnings else crosscheck.compare(run).rows
    return [row.pull for row in rows if row.error > 1e-9]


@pytest.mark.parametrize(
    "model",
    [
        Model(20, beta=-100),
        pytest.param(
            Model(nc=4, flavours=8 * ["mu_over_t=1.5i", "mu_over_t=-1.5i"]), marks=pytest.mark.slow
        ),
    ],
    ids=["a light second mode", "opposed flavours"],
)
def test_chains_find_every_mode(model):
    pulls = [pull for seed in range(40) for pull in pulls_of(model, seed)]
    assert len(pulls) > 20
    assert is_standard_normal(pulls)


def hard_model(seed):
    """Draw a model with competing modes, a strong or complex gauge term, or a large μ."""
    generator = random.Random(seed)
    nc = generator.choice([2, 3, 3, 4, 4, 5, 6])
    group = generator.choice(["SU", "SU", "SU", "U"])
    most = 60 if group == "SU" else 6

    def number(size, imaginary):
        real, imag = (round(generator.uniform(-x, x), 2) for x in (size, imaginary))
        return complex(real, imag)

    def opposed(mu):
        count = generator.randint(1, min(12, most // 2))
        return count * [{"mu_over_t": mu}, {"mu_over_t": -mu + number(0, 0.1)}]

    kinds = [
        {"nf": generator.randint(1, most), "beta": -generator.randint(20, 100)},
        {"flavours": opposed(number(0, 3)), "beta": number(30, 0)},
        {"nf": generator.randint(1, 6), "mass_term": number(3, 1), "beta": number(60, 4)},
        {"nf": generator.randint(1, most), "mu_over_t": number(20, 3), "beta": number(10, 0)},
        {"nf": 0, "beta1": number(10, 1), "beta2": number(10, 1)},
    ]
    return Model(nc=nc, group=group, **kinds[seed % len(kinds)])


@pytest.mark.slow
def test_hard_models_have_pulls_of_unit_width_or_warn():
    by_model = [pulls_of(hard_model(seed), seed, 20_000) for seed in range(300)]
    pulls = [of_run[0] for of_run in by_model if of_run]
    assert len(pulls) > 200
    assert is_standard_normal(pulls)
    assert max(abs(pull) for of_run in by_model for pull in of_run) < 4.5


@pytest.mark.slow
def test_a_heavy_tail_leaves_the_pulls_symmetric():
    model = Model(1, beta1=0.5, beta2=2, h=2, hbar=-1)
    runs = (numeric.simulate(model, ["density"], samples=20_000, seed=s) for s in range(1000))
    assert is_standard_normal([crosscheck.compare(run).rows[0].pull for run in runs])
