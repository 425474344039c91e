"""The Monte Carlo on lattices, against the exact values and against the target."""

import itertools

import numpy as np
import pytest
from helpers import is_standard_normal

import qcd1 as library
from qcd1 import InputError, Model, crosscheck
from qcd1.crosscheck.families.lattice import kernel_tie
from qcd1.model.quantities import Quantity
from qcd1.numeric import Subset
from qcd1.numeric.integrand.subsets import subset_of
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.doubts import Doubt, Reason
from qcd1.numeric.sampling.lattice import couplings, pilot
from qcd1.numeric.sampling.lattice.layout import Tuning
from qcd1.numeric.sampling.lattice.members import members_of
from qcd1.numeric.sampling.lattice.sampler import LatticeSampler
from qcd1.numeric.sampling.lattice.walkers import Walkers, haar_links
from qcd1.numeric.sampling.settings import default_quantities

STATIC = Model(2, ns=3, quarks="static", beta=2, am=0.1, mu_over_t=1)
STAGGERED = Model(1, ns=2, quarks="staggered", am=0.1, mu_over_t=1)
YANG_MILLS = Model(0, ns=2, nc=1, group="U", beta="1+0.5i")
COMPLEX = "0.7+0.3i"
FLAVOURS = ["am=0.1,mu_over_t=1", "am=0.5,mu_over_t=-0.3"]


def cases(*pairs):
    listed = [(model, subset) for model, subsets in pairs for subset in subsets.split()]
    return pytest.mark.parametrize(("model", "subset"), listed, ids=str)


def setup_of(model, subset):
    members = members_of(model, subset)
    return couplings.setup_of(model, subset, members, couplings.species_of(model))


@cases(
    (Model(2, ns=3, nt=4, quarks="static", beta="2+1i", am=0.3, mu_over_t=COMPLEX), "none z3"),
    (Model(flavours=FLAVOURS, ns=5, quarks="static"), "z3 local"),
    (Model(1, ns=2, nt=4, quarks="static", nc=2, group="U", h=2, hbar="0.1i"), "z3 local"),
    (Model(3, ns=3, nt=4, quarks="staggered", beta="2+1i", am=0.2, amu=0.3), "none z3"),
    (Model(1, ns=3, quarks="staggered", nc=2, am=0.2, mu_over_t=COMPLEX), "z3 local"),
    (Model(2, ns=2, quarks="staggered", mu_over_t=30), "local"),
    (Model(1, ns=8, nt=8, quarks="staggered", amu=0.3), "none"),
    (YANG_MILLS, "none z3"),
)
def test_the_kernels_equal_the_target(model, subset):
    names = [*default_quantities(model, subset), "correlator:1", "correlator:0"]
    names.append("2*I*tr(P^2)*tr(P^-3) + 1")
    chosen = subset_of(model, subset)
    assert kernel_tie.compare_with_target(model, chosen, names).deviation < 1e-12


def test_the_tie_notices_a_periodic_boundary(monkeypatch):
    right = couplings._link_hops

    def periodic(*arguments):
        hops = right(*arguments)
        hops[:, -2:, 0] *= -1
        return hops

    monkeypatch.setattr(couplings, "_link_hops", periodic)
    assert not kernel_tie.compare_with_target(STAGGERED, Subset.z3(), ["density"]).agrees


@cases((STATIC, "none z3"), (STAGGERED, "none"), (YANG_MILLS, "z3"))
def test_a_short_run_agrees(model, subset):
    assert library.check(model, subset=subset, samples=4000).agrees


@pytest.mark.slow
@cases(
    (Model(2, ns=3, nt=4, quarks="static", beta="2+1i", am=0.3, mu_over_t=COMPLEX), "none z3"),
    (Model(1, ns=4, quarks="static", nc=2, group="U", beta=2, am=0.5, mu_over_t=0.5), "z3"),
    (Model(flavours=FLAVOURS, ns=3, quarks="static", beta=2), "z3"),
    (Model(2, ns=12, quarks="static", am=0.1, mu_over_t=1), "local"),
    (Model(2, ns=4, quarks="static", beta=3), "z3"),
    (Model(48, ns=8, quarks="static", am=0.1), "none z3"),
    (Model(200, ns=4, quarks="static", beta=6, am=0.1), "z3"),
    (Model(1, ns=2, quarks="static", beta=3, am=0.1, mu_over_t=20), "z3"),
    (Model(1, ns=2, quarks="staggered", mu_over_t=0.7), "z3"),
    (Model(1, ns=2, quarks="staggered", nc=2, am=0.2, mu_over_t=COMPLEX), "none local"),
    (Model(1, ns=4, nt=4, quarks="staggered", nc=1, group="U", am=0.2, amu=0.1), "z3"),
    (Model(1, ns=2, nt=4, quarks="staggered", am=0.2, amu=0.3), "z3"),
)
def test_a_long_run_agrees(model, subset):
    assert library.check(model, subset=subset, samples=25_600).agrees


@pytest.mark.slow
@cases(
    (Model(2, ns=4, quarks="static", nc=1, group="U", beta=1, am=0.3, mu_over_t=0.6), "none z3"),
    (Model(1, ns=2, quarks="staggered", nc=1, group="U", am=0.3, mu_over_t=0.8), "z3"),
    (Model(1, ns=2, quarks="static", nc=1, group="U", am=0.001), "z3"),
    (YANG_MILLS, "none"),
)
def test_the_errors_cover_the_exact_values(model, subset):
    name = "condensate" if model.nf else "plaquette"
    exact = complex(library.value(name, model)).real
    pulls = []
    for seed in range(200):
        estimate = library.simulate(model, [name], subset=subset, samples=1500, seed=seed)[name]
        pulls.append((estimate.value - exact) / estimate.error)
    assert is_standard_normal(pulls)


@pytest.mark.parametrize("model", [YANG_MILLS, Model(1, ns=2, quarks="staggered", nc=1, group="U")])
def test_the_results_do_not_depend_on_the_threads(model):
    first, second = (library.simulate(model, samples=13_001, seed=3, threads=k) for k in (1, 2))
    assert first.chains == 128
    assert first.results == second.results


def test_a_history_holds_the_same_run_and_validates(tmp_path):
    plain = library.simulate(STATIC, ["density"], samples=6400, seed=1)
    kept = library.simulate(STATIC, ["density"], samples=6400, seed=1, history=True)
    assert kept["density"].value == pytest.approx(plain["density"].value, rel=1e-12)
    crosscheck.save_chains(kept, tmp_path / "chains.npz")
    (row,) = library.validate(tmp_path / "chains.npz", chain=True).rows
    assert row.model == STATIC
    assert row.value == pytest.approx(plain["density"].value, rel=1e-12)


def test_the_links_stay_in_the_group():
    walkers = Walkers(setup_of(STATIC, Subset.none()), 1, np.random.SeedSequence(1))
    walkers.links *= 1 + 1e-6 + 1e-6j
    walkers.sweep(Tuning(np.ones(2), 0.1), 1)
    assert abs(walkers.links @ walkers.links.conj().mT - np.eye(3)).max() < 1e-14
    assert abs(np.linalg.det(walkers.links) - 1).max() < 1e-14


def test_a_drowned_run_says_so():
    result = library.check(YANG_MILLS, ns=16, beta="1+2i", samples=2000)
    assert result.verdict == "inconclusive"
    assert "the reweighting factor of" in result.warnings[0]


def test_a_frozen_topology_is_noticed(monkeypatch):
    monkeypatch.setattr(pilot, "_LENGTHS", [8, 16, 32, 64])

    def is_too_slow(beta):
        run = library.simulate(YANG_MILLS, ["plaquette"], ns=4, beta=beta, samples=2000, seed=1)
        return Reason.TOO_SLOW in [doubt.reason for doubt in run.doubts]

    assert is_too_slow(10)
    assert not is_too_slow(1)


@pytest.mark.parametrize(("tau_int", "burn_in"), [(0.99, 24), (1.01, 48), (2.01, 96)])
def test_the_burn_in_follows_the_autocorrelation(monkeypatch, tau_int, burn_in):
    monkeypatch.setattr(pilot, "longest_autocorrelation", lambda series: tau_int)
    quantities = [Quantity.parse("plaquette")]
    assert LatticeSampler(YANG_MILLS, Subset.none(), quantities).burn_in == burn_in


@pytest.mark.parametrize(("tau_int", "is_too_slow"), [(5.9, False), (6.1, True)])
def test_a_run_that_is_slower_than_its_pilot_is_in_doubt(monkeypatch, tau_int, is_too_slow):
    monkeypatch.setattr(pilot, "longest_autocorrelation", lambda series: 0.5)
    sampler = LatticeSampler(YANG_MILLS, Subset.none(), [Quantity.parse("plaquette")])
    tally = sampler.block(np.random.SeedSequence(1)).tally
    reasons = [doubt.reason for doubt in sampler.doubts(tally, 1000, tau_int)]
    assert (Reason.TOO_SLOW in reasons) == is_too_slow


@pytest.mark.parametrize(
    ("skewness", "is_doubted"), [(0.069, False), (0.071, True), (-0.071, True)]
)
def test_a_skewed_estimate_is_in_doubt(skewness, is_doubted):
    sampler = LatticeSampler(YANG_MILLS, Subset.none(), [Quantity.parse("plaquette")])
    tally = sampler.block(np.random.SeedSequence(1)).tally
    samples = 10_000  # with a variance of 1 in their imaginary parts
    tally[0, lanes.SUM_SQUARE, 0] = 1j * samples
    tally[0, -1, 0] = 1j * skewness * samples**1.5
    doubts = sampler.doubts(tally, samples, 0.5)
    assert (Doubt(Reason.SKEWED, ("plaquette",)) in doubts) == is_doubted


def test_poles_skew_a_short_staggered_run_but_no_static_one():
    def warnings(quarks, am):
        light = Model(1, ns=2, quarks=quarks, nc=1, group="U", am=am, mu_over_t=0.8)
        return library.simulate(light, ["condensate"], samples=4000, seed=1).warnings

    assert (
        "rare large measurements skew the estimate of condensate" in warnings("staggered", 0.3)[-1]
    )
    assert not warnings("static", 0.4)


def test_a_drift_of_all_chains_does_not_hide_their_autocorrelation():
    frozen = np.random.default_rng(1).normal(size=16)
    series = frozen + 100 * np.exp(-np.arange(32.0))[:, None, None]
    assert pilot.longest_autocorrelation(series) == pytest.approx(16)


def test_no_site_stays_in_another_centre_sector():
    model = Model(48, ns=8, quarks="static", am=0.1)
    walkers = Walkers(setup_of(model, Subset.none()), 64, np.random.SeedSequence(1))
    walkers.sweep(Tuning(np.full(2, 0.2), 0.0), 23)
    loops = walkers.sweep(Tuning(np.full(2, 0.2), 0.0), 1).loops
    assert np.linalg.trace(loops).real.min() > 2


def local_weight(model, links):
    """Return σ over the members' mean modulus, from all rotations and none left out."""
    charges = itertools.product(range(3), repeat=model.ns * model.nt)
    turns = np.exp(2j * np.pi / 3 * np.reshape(list(charges), (-1, model.nt, model.ns, 1, 1)))
    members = np.repeat(links[None], len(turns), axis=0)
    members[..., 0, :, :] *= turns
    weights = np.exp(library.target(model).log_weight(members))
    return weights.sum() / abs(weights).sum()


@pytest.mark.parametrize(("ns", "count"), [(2, 40), pytest.param(4, 5, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("am", "amu"), [(0, 0.5), (0.1, 0.3)])
def test_local_subsets_are_positive_at_two_time_slices(ns, count, am, amu):
    model = Model(1, ns=ns, quarks="staggered", am=am, amu=amu)
    drawn = haar_links(setup_of(model, Subset.none()), count, np.random.default_rng(1))
    drawn = drawn.reshape(count, 2, ns, 2, 3, 3)
    ratios = np.array([local_weight(model, links) for links in drawn])
    assert abs(ratios.imag).max() < 1e-12
    assert 0 < ratios.real.min() < 0.99


def test_the_listed_members_of_a_local_subset_stand_for_all():
    model = Model(1, ns=2, nt=4, quarks="staggered", amu=0.4)
    walkers = Walkers(setup_of(model, Subset.local()), 1, np.random.SeedSequence(1))
    (weights,) = walkers.sweep(Tuning(np.ones(2), 0.1), 1).weights
    assert weights.size == 3 ** (2 * 4 - 4 + 1)
    expected = local_weight(model, walkers.links.reshape(4, 2, 2, 3, 3))
    assert weights.sum() / abs(weights).sum() == pytest.approx(expected, rel=1e-10)


def test_what_has_no_exact_value_is_simulated_but_not_compared():
    run = library.simulate(STAGGERED, subset="none", samples=2000, seed=1)
    result = crosscheck.compare(run)
    assert [row.quantity for row in result.rows] == ["density", "condensate"]
    assert "No exact value: polyakov, antipolyakov, plaquette, phase_pq" in str(result)


def test_a_scan_simulates_lattices(qcd1):
    lattice = "--nf 0 --nc 1 --group U --ns 2,4 --beta 1"
    done = qcd1(f"scan plaquette {lattice} --samples 3000 --threads 1 -o a.csv")
    assert done.status == 0
    assert qcd1("validate a.csv").status == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate --nf 1 --subset local", "need a lattice"),
        ("simulate --nf 0 --ns 2 --beta 1 --subset local", "need beta = 0"),
        ("simulate plaquette --nf 0 --ns 2 --subset local", "share no plaquette"),
        ("simulate --nf 1 --ns 4 --nt 4 --quarks staggered --subset local", "3^13 members"),
        ("simulate --nf 1 --ns 10 --nt 10 --quarks staggered", "or --subset none"),
        ("simulate --nf 1 --ns 1000 --quarks staggered --subset local", "too large to simulate"),
        ("simulate --nf 0 --ns 4000", "at most 4096 sites"),
        ("simulate --nf 0 --ns 2 --grid 3", "z3, local and none"),
        ("simulate --nf 0 --ns 2 --subset auto", "one link only"),
        ("simulate --nf 0 --ns 2 --algorithm dirac", "one link only"),
        ("simulate subset_sign --nf 0 --ns 2 --subset none", "ask for phase_pq"),
        ("simulate polyakov_susceptibility --nf 0 --ns 2", "correlator:d"),
        ("check --nf 2 --ns 2 --quarks staggered", "only at nf = 1"),
        ("check plaquette --nf 1 --ns 2 --quarks staggered", "no exact value"),
    ],
)
def test_what_cannot_be_simulated_is_refused(qcd1, command, words):
    assert qcd1(command).refused(words)


def test_a_function_of_one_link_is_refused():
    with pytest.raises(InputError, match="one link only"):
        library.simulate(STATIC, observables={"mine": np.trace})
