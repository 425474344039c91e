"""The target of a lattice, against the definitions written out site by site."""

import pickle
import tracemalloc

import array_api_strict
import numpy as np
import pytest
import scipy.linalg

import qcd1
from qcd1 import InputError, Model, numeric

STATIC = Model(2, ns=3, nt=4, quarks="static", beta="2+1i", am=0.3, mu_over_t="0.7+0.2i")
STAGGERED = Model(3, ns=3, nt=4, quarks="staggered", beta="1.5-1i", am=0.3, amu="0.2+0.1i")
MODELS = [
    STATIC,
    STAGGERED,
    Model(1, ns=2, nt=2, quarks="staggered", nc=2, group="U", beta=1, am=0.2, amu=0.4),
    Model(1, ns=2, nt=2, quarks="static", nc=1, group="U", beta=1, am=0.2, amu=0.4),
    Model(0, ns=2, nt=2, nc=2, beta="1+2i"),
]
EVERY_MODEL = pytest.mark.parametrize("model", MODELS, ids=str)
BOTH_KINDS = pytest.mark.parametrize("model", [STATIC, STAGGERED], ids=["static", "staggered"])


def algebra(model, shape, seed):
    matrices = np.random.default_rng(seed).normal(size=(*shape, model.nc, model.nc, 2)) @ [1, 1j]
    if model.group == "SU":
        matrices -= np.linalg.trace(matrices)[..., None, None] * np.eye(model.nc) / model.nc
    return matrices


def complex_links(model, batch=(), seed=1):
    return scipy.linalg.expm(0.4 * algebra(model, (*batch, model.nt, model.ns, 2), seed))


def dirac_matrix(model, links, hops_in_space=True):
    nt, ns, nc = model.nt, model.ns, model.nc
    am, amu = float(model.mass.value), complex(model.mu) / nt
    matrix = np.zeros((nt, ns, nc, nt, ns, nc), complex)
    for t, x in np.ndindex(nt, ns):
        matrix[t, x, :, t, x] += 2 * am * np.eye(nc)
        sign = -1 if t == nt - 1 else 1
        matrix[t, x, :, (t + 1) % nt, x] += sign * np.exp(amu) * links[t, x, 0]
        matrix[(t + 1) % nt, x, :, t, x] -= sign * np.exp(-amu) * np.linalg.inv(links[t, x, 0])
        if hops_in_space:
            matrix[t, x, :, t, (x + 1) % ns] += (-1) ** t * links[t, x, 1]
            matrix[t, (x + 1) % ns, :, t, x] -= (-1) ** t * np.linalg.inv(links[t, x, 1])
    return matrix.reshape(nt * ns * nc, -1)


def defined_weight(model, links):
    nt, ns, inv = model.nt, model.ns, np.linalg.inv
    traces = 0
    for t, x in np.ndindex(nt, ns):
        there = links[t, x, 0] @ links[(t + 1) % nt, x, 1]
        plaquette = there @ inv(links[t, (x + 1) % ns, 0]) @ inv(links[t, x, 1])
        traces += np.trace(plaquette + inv(plaquette))
    determinant = np.linalg.det(dirac_matrix(model, links, model.quarks == "staggered"))
    return np.exp(complex(model.beta) / (2 * model.nc) * traces) * determinant**model.nf


def slope(function, step=1e-5):
    """Return the derivative at 0 of a logarithm, whatever its branch."""
    return np.log(np.exp(function(step) - function(-step))) / (2 * step)


def every_result(target, x):
    results = [target.log_weight(x), target.drift(x), target.measure("correlator:2", x)]
    results += [target.measure(name, x) for name in (*target.quantities, "tr(P^2)*tr(P^-1)")]
    return [*results, target.schwinger_dyson(-1, x), target.schwinger_dyson(1, x, "plaquette")]


@EVERY_MODEL
def test_the_weight_is_that_of_the_definition(model):
    links = complex_links(model)
    weight = np.exp(qcd1.target(model).log_weight(links))
    assert weight == pytest.approx(defined_weight(model, links), rel=1e-10)


@EVERY_MODEL
def test_the_drift_is_the_derivative_of_the_weight(model):
    target, links = qcd1.target(model), complex_links(model)
    direction = algebra(model, links.shape[:3], seed=2)
    expected = slope(lambda step: target.log_weight(scipy.linalg.expm(step * direction) @ links))
    drift = target.drift(links)
    assert np.linalg.trace(drift @ direction).sum() == pytest.approx(expected, rel=1e-6)
    assert (abs(np.linalg.trace(drift)).max() < 1e-12) == (model.group == "SU")


@BOTH_KINDS
@pytest.mark.parametrize(
    ("name", "parameter", "value", "divisor"),
    [
        ("density", "mu_over_t", 0.5, lambda model: model.nf * model.ns),
        ("condensate", "am", 0.3, lambda model: model.nf * model.ns * model.nt),
        ("plaquette", "beta", 2, lambda model: model.ns * model.nt),
    ],
)
def test_observables_are_derivatives_per_site(model, name, parameter, value, divisor):
    links = complex_links(model)

    def target(step):
        return qcd1.target(model, **{parameter: value + step})

    expected = slope(lambda step: target(step).log_weight(links)) / divisor(model)
    assert target(0).measure(name, links) == pytest.approx(expected, rel=1e-6)


def test_loops_are_averaged_over_the_sites():
    target, links = qcd1.target(STATIC), complex_links(STATIC)
    loops = np.array([np.linalg.multi_dot(links[:, x, 0]) for x in range(3)])
    forward, backward = np.linalg.trace(loops), np.linalg.trace(np.linalg.inv(loops))
    assert target.measure("polyakov", links) == pytest.approx(forward.mean())
    assert target.measure("correlator:1", links) == pytest.approx(forward @ backward[[1, 2, 0]] / 3)


@EVERY_MODEL
def test_all_numbers_are_gauge_invariant(model):
    target, links = qcd1.target(model), complex_links(model)
    gauge = complex_links(model, seed=3)[:, :, 0]
    ends = np.stack([np.roll(gauge, -1, axis=0), np.roll(gauge, -1, axis=1)], axis=2)
    transformed = gauge[:, :, None] @ links @ np.linalg.inv(ends)
    log_weight, _drift, *numbers = every_result(target, links)
    new_log_weight, _drift, *new_numbers = every_result(target, transformed)
    assert np.exp(new_log_weight - log_weight) == pytest.approx(1, rel=1e-8)
    assert new_numbers == pytest.approx(numbers, rel=1e-7)


@BOTH_KINDS
def test_batches_have_any_shape_and_keep_their_precision(model):
    target, links = qcd1.target(model), complex_links(model, (2, 3))
    of_one = every_result(target, links[1, 2])
    for batch, one in zip(every_result(target, links.astype(np.complex64)), of_one, strict=True):
        assert batch.dtype == np.complex64
        assert batch[1, 2] == pytest.approx(one, rel=2e-3, abs=2e-3)
    assert target.drift(links[:0]).shape == (0, 3, *target.shape)


@BOTH_KINDS
def test_a_configuration_that_ran_away_does_not_stop_the_others(model):
    links = complex_links(model, (3,))
    links[0, 1, 1] = 0
    links[1, 0, 0] = np.nan
    log_weight = qcd1.target(model).log_weight(links)
    assert np.isfinite(log_weight).tolist() == [False, False, True]


@BOTH_KINDS
def test_the_strict_array_api_gives_numpys_results(model):
    target, links = qcd1.target(model), complex_links(model, (2,))
    strict = every_result(target, array_api_strict.asarray(links))
    for expected, result in zip(every_result(target, links), strict, strict=True):
        assert np.from_dlpack(result) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@BOTH_KINDS
def test_jax_differentiates_the_weight_into_the_drift(model):
    import jax

    jax.config.update("jax_enable_x64", True)
    target, links = qcd1.target(model), complex_links(model)
    gradient = np.asarray(jax.jit(jax.grad(target.log_weight, holomorphic=True))(links))
    force = links @ gradient.mT
    force -= np.linalg.trace(force)[..., None, None] * np.eye(3) / 3
    assert np.asarray(jax.jit(target.drift)(links)) == pytest.approx(force, rel=1e-8)


@BOTH_KINDS
def test_the_memory_of_the_drift_is_linear_in_the_batch(model):
    target = qcd1.target(model)

    def peak(batch):
        links = complex_links(model, (batch,))
        tracemalloc.start()
        target.drift(links)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(200) < 11 * peak(20)


def test_a_lattice_is_on_links_by_default_and_pickles():
    target = numeric.target(STAGGERED)
    assert isinstance(target, numeric.Target)
    assert (target.on, target.shape, target.dim) == ("links", (4, 3, 2, 3, 3), 192)
    assert pickle.loads(pickle.dumps(target)) == qcd1.target(STAGGERED, on="links")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: qcd1.target(STATIC, on="angles"), "on 'links'"),
        (lambda: qcd1.target(STAGGERED, ns=1000), "at most 4096 rows"),
        (lambda: qcd1.target(STAGGERED, nt=2, mu_over_t=900), "exceeds double precision"),
        (lambda: qcd1.target(STATIC).drift(np.zeros((3, 4, 2, 3, 3))), r"\(..., 4, 3, 2, 3, 3\)"),
        (lambda: qcd1.target(STATIC).hessian(complex_links(STATIC)), "Hessian"),
        (lambda: qcd1.target(STATIC).measure("Z", complex_links(STATIC)), "correlator:d"),
        (lambda: qcd1.target(STATIC).schwinger_dyson(2, complex_links(STATIC)), "1 or -1"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
