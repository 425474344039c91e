import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest
from helpers import is_standard_normal

from qcd1 import crosscheck, numeric
from qcd1.model import InputError, Model
from qcd1.numeric import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.paper import tuned

SMOOTH = ["density", "condensate", "polyakov", "antipolyakov", "phase_pq", "phase_full"]


def pulls(model, names, seeds=200, samples=40_000, **options):
    """Return the pulls of each quantity over consecutive seeds."""
    exact = crosscheck.references(names, model)
    runs = [
        numeric.simulate(model, names, samples=samples, seed=s, **options) for s in range(seeds)
    ]
    return {n: [(run[n].value - float(exact[n])) / run[n].error for run in runs] for n in names}


@pytest.mark.parametrize("nf", [1, 5, 12, 48])
@pytest.mark.slow
def test_pulls_have_mean_zero_and_width_one(nf):
    for name, by_seed in pulls(Model(nf, am=0.1, mu_over_t=1), SMOOTH).items():
        assert is_standard_normal(by_seed), name


@pytest.mark.slow
def test_errors_cover_where_the_weight_changes_sign():
    names = [*SMOOTH, "sign_sq", "subset_sign"]
    for name, by_seed in pulls(Model(24, am=0.02, mu_over_t=2.6), names, samples=10**5).items():
        assert is_standard_normal(by_seed), name


@pytest.mark.slow
def test_errors_cover_under_strong_autocorrelation():
    by_seed = pulls(Model(8, mu_over_t=1), ["polyakov"], seeds=60, samples=4000, algorithm="links")
    assert is_standard_normal(by_seed["polyakov"])


def test_the_harness_rejects_a_sampler_that_skips_the_metropolis_correction(monkeypatch):
    right = tuned.tabulate

    def uncorrected(*arguments):
        table = right(*arguments)
        return dataclasses.replace(table, bias=np.ones_like(table.bias))

    monkeypatch.setattr(tuned, "tabulate", uncorrected)
    assert not is_standard_normal(pulls(Model(5, mu_over_t=1), ["density"], seeds=20)["density"])


@pytest.mark.slow
def test_short_chains_carry_no_burn_in_bias():
    """Ten steps a chain: without burn-in the floor of the proposals would shift each pull by 5."""
    by_seed = pulls(Model(48, mu_over_t=1), ["polyakov"], seeds=400, samples=640)["polyakov"]
    assert is_standard_normal(by_seed)


@pytest.mark.parametrize("nf", [1, 6, 24, 48])
@pytest.mark.parametrize("mu", [0.3, 2.6, 5])
def test_autocorrelation_is_short(nf, mu):
    run = numeric.simulate(Model(nf, am=0.1, mu_over_t=mu), samples=10**5, seed=1)
    assert all(0.3 < estimate.tau_int <= 2 for estimate in run.results.values())
    assert 0.5 < run.acceptance < 1


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (Model(48, am=0.1, mu_over_t=5), None),
        (Model(2, am=0.1, mu_over_t=40), None),
        (Model(2, am=0.1, mu_over_t=-40), None),
        (Model(3, muc_over_t=100, mu_over_t=1), None),
        # With 200 flavours, the exact phases and average signs take long.
        (Model(200, am=0.1, mu_over_t=100), ["density", "condensate", "polyakov", "antipolyakov"]),
        pytest.param(Model(200, am=0.1, mu_over_t=100), None, marks=pytest.mark.slow),
        pytest.param(Model(200, muc_over_t=100, mu_over_t=-100), None, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_extreme_parameters_keep_small_relative_errors(model, names):
    run = numeric.simulate(model, names, seed=1)
    assert crosscheck.compare(run).agrees
    for name, estimate in run.results.items():
        assert 0 < estimate.error < 0.02 * abs(estimate.value), name


@pytest.mark.parametrize("algorithm", ["diagonal", "links", "dirac"])
def test_constant_estimators_are_compared_within_rounding(algorithm):
    run = numeric.simulate(Model(2), samples=5000, seed=1, algorithm=algorithm)
    result = crosscheck.compare(run)
    assert result.agrees
    assert all(np.isfinite([row.value, row.error, row.pull]).all() for row in result.rows)
    assert abs(run["density"].value) < 1e-14
    assert abs(run["condensate"].value) < 1e-14


@pytest.mark.parametrize("options", [{"samples": 1_234_567}, {"samples": 30_001, "subset": "none"}])
def test_the_same_bits_on_any_number_of_threads(options):
    model = Model(6, am=0.1, mu_over_t=1)
    one, two, seven = (numeric.simulate(model, seed=5, threads=k, **options) for k in (1, 2, 7))
    assert one == two == seven == pickle.loads(pickle.dumps(one))
    assert one != numeric.simulate(model, seed=6, **options)


def test_a_run_without_a_seed_reports_the_one_it_drew():
    run = numeric.simulate(Model(1), samples=1000)
    assert run == numeric.simulate(Model(1), samples=1000, seed=run.seed)


def test_the_generator_is_xoshiro256_plus_plus():
    state = np.repeat(np.arange(1, 5, dtype=np.uint64), lanes.LANES)
    with np.errstate(over="ignore"):
        drawn = [int(lanes.random.py_func(state, 3)) for _ in range(4)]
    assert drawn == [41943041, 58720359, 3588806011781223, 3591011842654386]  # for state 1, 2, 3, 4


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        numeric.simulate(Model(1), ["polyakov"], samples=samples, seed=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(2 * 10**7) < 1.2 * peak(10**5)


@pytest.mark.parametrize(
    ("samples", "doubted"), [(2, True), (70, True), (500, True), (10**5, False)]
)
def test_a_short_run_says_so(samples, doubted):
    run = numeric.simulate(Model(2, mu_over_t=1), samples=samples, seed=1)
    assert ("too short" in str(run)) == doubted
    assert bool(run.warnings) == doubted


def test_seldom_accepted_proposals_make_a_run_too_short():
    run = numeric.simulate(Model(48, mu_over_t=1), samples=20_000, seed=1, algorithm="links")
    assert run.acceptance < 0.002
    assert "too short" in run.warnings[0]


@pytest.mark.parametrize("subset", ["z3", Subset.none("sign")], ids=str)
def test_the_history_holds_every_sample_and_changes_nothing(subset):
    options = {"samples": 1001, "seed": 3, "subset": subset}
    run = numeric.simulate(Model(6, mu_over_t=1), ["density"], history=True, **options)
    steps = run.history["density"]
    assert sum(map(len, steps.numerator)) == 1001
    ratio = np.concatenate(steps.numerator).sum() / np.concatenate(steps.denominator).sum()
    assert ratio == pytest.approx(run["density"].value, rel=1e-13)
    assert run == numeric.simulate(Model(6, mu_over_t=1), ["density"], **options)


def test_an_exception_in_the_progress_function_stops_the_threads():
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        numeric.simulate(Model(1), samples=10**12, progress=interrupt)


def test_an_unmeasured_quantity_is_named():
    with pytest.raises(InputError, match="measured density"):
        numeric.simulate(Model(1), ["density"], samples=100)["polyakov"]
