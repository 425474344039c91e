"""Honest data of many kinds, and how often `validate` fails them or finds a planted bias.

`python tests/calibration.py [TRIALS]` prints the table of docs/verdict.md. Each kind takes a seed
and a bias, which moves every density by that many true errors, and returns a `Validation`.
"""

import functools
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from helpers import correlated_noise, exact_at

import qcd1

POINT = {"nf": 2, "am": 0.1, "nt": 2}
AT_ONE = POINT | {"mu_over_t": 1}
DENSITY = exact_at("density", 1)
MUS = [k / 10 for k in range(1, 22)]
QUANTITIES = ("density", "condensate", "polyakov")


def table(pulls, errors, **options):
    """Validate a table whose values lie `pulls` × 0.001 off, as [quantity, point]."""
    columns = {"mu_over_t": MUS[: pulls.shape[1]]}
    errors = np.broadcast_to(errors, pulls.shape)
    for name, own, error in zip(QUANTITIES, pulls, errors, strict=False):
        columns[name] = [exact_at(name, mu) for mu in columns["mu_over_t"]] + 0.001 * own
        columns[f"{name}_err"] = 0.001 * error
    return qcd1.validate(columns, POINT, **options)


def one_value(seed, bias):
    return table(np.random.default_rng(seed).normal(size=(1, 1)) + bias, 1)


def gaussian(seed, bias):
    pulls = np.random.default_rng(seed).normal(size=(3, 10))
    pulls[0] += bias
    return table(pulls, 1)


def few_bins(seed, bias):
    bins = np.random.default_rng(seed).normal(size=(3, 21, 10)) * np.sqrt(10)
    bins[0] += bias
    return table(bins.mean(axis=2), bins.std(axis=2, ddof=1) / np.sqrt(10), bins=10)


def one_ensemble(seed, bias):
    return table(correlated_noise(seed, (1, 20), 0.98) + bias, 1, correlated=True)


def printed_runs(seed, bias):
    model = qcd1.Model(2, am=0.1, mu_over_t=(0, 0.5, 1, 2.5, 5)[seed % 5])
    run = qcd1.simulate(model, samples=20_000, seed=seed, threads=1)
    cells, decimals = {}, 4 + seed % 3
    for name, estimate in run.results.items():
        shift = bias * max(estimate.error, 10**-decimals) * (name == "density")
        cells[name] = f"{estimate.value + shift:.{decimals}f}"
        cells[f"{name}_err"] = f"{estimate.error:.{decimals}f}"
    return qcd1.validate(cells, model)


def step_sizes(seed, bias):
    steps = np.array([0.01, 0.02, 0.03, 0.04])
    noise = np.random.default_rng(seed).normal(size=4) + bias * np.sqrt(1.5)
    columns = {"eps": steps, "density": DENSITY + steps + 0.001 * noise, "err": 0.001}
    return qcd1.validate(columns, AT_ONE, extrapolate="eps")


def history(deviations, error, bias, **columns):
    series = {"density": DENSITY + 0.1 * (deviations + bias * error), **columns}
    return qcd1.validate(series, AT_ONE, chain=True)


def autocorrelated(seed, bias):
    return history(correlated_noise(seed, 5000), np.sqrt(9 / 5000), bias)


def short_chain(seed, bias):
    return history(correlated_noise(seed, 200), np.sqrt(9 / 200), bias)


def long_replicas(seed, bias):
    return history(correlated_noise(seed, (4, 500)), np.sqrt(9 / 2000), bias)


def lognormal(seed, bias):
    values = np.random.default_rng(seed).lognormal(0, 2, 2000) / np.exp(2) - 1
    return history(values, np.sqrt((np.exp(4) - 1) / 2000), bias)


def reweighted(seed, bias):
    angles, noise = np.random.default_rng(seed).normal(size=(2, 4000))
    error = np.sqrt((1 + np.exp(-2)) / 2 * np.e / 4000)
    return history(noise, error, bias, weight=np.exp(1j * angles))


def phase_quenched_rows(seed, rows=1000):
    """Return independent samples of |det D|² at `AT_ONE`, drawn by rejection, with their phases."""
    generator, mass = np.random.default_rng(seed), 2 * np.cosh(2 * np.arcsinh(0.1))
    angles = generator.uniform(-np.pi, np.pi, (2, 120 * rows))
    x = np.exp(1j * np.array([*angles, -angles.sum(axis=0)]))
    factors = mass + np.e * x + 1 / (np.e * x)
    weight = factors.prod(axis=0) ** 2
    target = abs((x[0] - x[1]) * (x[0] - x[2]) * (x[1] - x[2])) ** 2 * abs(weight)
    kept = np.flatnonzero(generator.uniform(0, target.max(), len(target)) < target)[:rows]
    density = ((np.e * x - 1 / (np.e * x)) / factors).sum(axis=0)
    return {"density": density[kept], "weight": (weight / abs(weight))[kept]}


def phase_quenched(seed, bias):
    rows = phase_quenched_rows(seed)
    scatter = (rows["weight"] * (rows["density"] - DENSITY)).real.std()
    rows["density"] += bias * scatter / np.sqrt(1000) / abs(rows["weight"].mean())
    return qcd1.validate(rows, AT_ONE, chain=True)


def resampled(seed, bias):
    """Draw 2000 points of a wide Gaussian, and resample as many by their importance weights."""
    generator = np.random.default_rng(seed)
    pool = generator.normal(0, 4, 2000)
    weights = np.exp(-(pool**2) * (1 - 1 / 16) / 2)
    points = generator.choice(pool, 2000, p=weights / weights.sum())
    # The pool's own variance, ∫ x² p²/q, adds to the variance 1 of the resampling.
    variance = 1 + 4 / (2 - 1 / 16) ** 1.5
    return history(points, np.sqrt(variance / 2000), bias)


def short_replicas(seed, bias):
    import pyerrors

    values = correlated_noise(seed, (40, 25)) + bias * np.sqrt(7.4 / 1000)
    observable = pyerrors.Obs(DENSITY + 0.1 * values, [f"e|r{k:02}" for k in range(40)])
    observable.tag = "density"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chains.json.gz"
        pyerrors.input.json.dump_to_json([observable], str(path))
        return qcd1.validate(path, AT_ONE, chain=True)


def saved_chains(seed, bias):
    model = qcd1.Model(2, nc=4, am=0.1, mu_over_t=30)
    run = qcd1.simulate(model, samples=2000, seed=seed, threads=1, history=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chains.npz"
        qcd1.crosscheck.save_chains(run, path)
        with np.load(path) as file:
            arrays = dict(file)
    arrays["density"] += bias * max(run["density"].error, 1e-13 * 4)
    return qcd1.validate(arrays, chain=True)


KINDS = {
    "one value": one_value,
    "30 values": gaussian,
    "qcd1's runs, printed with 4 to 6 decimals": printed_runs,
    "63 values from 10 bins, `--bins 10`": few_bins,
    "20 points from one ensemble, `--correlated`": one_ensemble,
    "4 step sizes, `--extrapolate`": step_sizes,
    "a history of 1100 τ_int": autocorrelated,
    "a history of 45 τ_int": short_chain,
    "4 replicas of 110 τ_int": long_replicas,
    "40 replicas of 6 τ_int, as `json.gz`": short_replicas,
    "complex weights with a mean of 0.6": reweighted,
    "1000 phase-quenched samples with their phases": phase_quenched,
    "2000 rows resampled by importance": resampled,
    "a lognormal history, σ = 2, 2000 rows": lognormal,
    "saved chains of SU(4) at μ/T = 30": saved_chains,
}


def verdicts(kind, trials, bias):
    """Count the verdicts of the first seeds."""
    return Counter(KINDS[kind](seed, bias).verdict for seed in range(trials))


def row(kind, trials):
    honest, biased = verdicts(kind, trials, 0), verdicts(kind, trials // 10, 5)
    shares = [f"{100 * biased[v] / biased.total():.1f} %" for v in ("disagree", "inconclusive")]
    doubted = f"{100 * honest['inconclusive'] / trials:.1f} %"
    return f"| {kind} | {honest['disagree']} | {doubted} | {' | '.join(shares)} |"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with ProcessPoolExecutor() as pool:
        for line in pool.map(functools.partial(row, trials=count), KINDS):
            print(line, flush=True)
