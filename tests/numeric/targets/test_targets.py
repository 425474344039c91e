"""A target sums to the exact values, and its derivatives are those of its weight."""

import pickle

import array_api_strict
import numpy as np
import pytest
from scipy.linalg import expm

import qcd1
from qcd1 import InputError, Model

MODELS = [
    Model(2, am=0.1, mu_over_t=1),
    Model(3, am=0.3, mu_over_t="0.5+0.3i", nt=4, nc=2, beta=1),
    Model(2, am=0.1, mu_over_t=0.4, nc=2, group="U"),
    Model(1, am=0.2, mu_over_t=0.6, nc=4),
    Model(flavours=["am=0.1,mu_over_t=1", "am=0.4", "am=0.4"], mu_over_t=0.2),
    Model(2, mass_term="1+i", mu_over_t=0.3),
    Model(2, h=0.7, hbar="0.1i"),
    Model(0, beta1=1, beta2="0.5i"),
    Model(0, nc=1, group="U", beta="0.5i"),
    Model(model="u1-link", beta=1, kappa=0.5, mu=1),
    Model(2, model="su3-link", beta=1, kappa=0.25, mu=1),
    Model(model="polyakov-chain", beta=0.5, kappa=0.1, mu=1),
    Model(2, model="heavy-dense", kappa=0.3, mu=0.4, nt=4),
]
EACH = pytest.mark.parametrize("model", MODELS, ids=str)


def torus(dim, points=28):
    axis = 2 * np.pi * np.arange(points) / points
    axes = [axis + 0.01 * (k + 1) for k in range(dim)]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, dim)


def complex_angles(target, count=5):
    return np.random.default_rng(1).normal(size=(count, target.dim, 2)) @ [1.5, 0.2j]


def links_of(model, angles):
    """Return matrices with these eigenvalue angles, which are not diagonal or even normal."""
    if model.group == "SU":
        angles = np.column_stack([angles, -angles.sum(axis=1)])
    basis = np.random.default_rng(2).normal(size=(model.nc, model.nc, 2)) @ [1, 1j]
    return basis @ (np.exp(1j * angles)[:, :, None] * np.linalg.inv(basis))


def names(target):
    by_flavour = ["density:1", "condensate:2"] if target.model.flavours else []
    return [*target.quantities, "|tr(P)|^2 + im(tr(P^2))", "plaquette", *by_flavour]


@EACH
def test_the_sums_over_the_torus_are_the_exact_values(model):
    target = qcd1.target(model)
    x = torus(target.dim)
    weight = np.exp(target.log_weight(x))
    assert weight.mean() == pytest.approx(complex(qcd1.value("Z", model)), rel=1e-11)
    for name in names(target):
        mean = (weight * target.measure(name, x)).sum() / weight.sum()
        assert mean == pytest.approx(complex(qcd1.value(name, model)), abs=1e-11), name
    for n in 1, -1, 2, -2:
        assert abs((weight * target.schwinger_dyson(n, x)).sum() / weight.sum()) < 1e-10


@EACH
def test_the_drift_and_the_hessian_are_derivatives_in_any_complex_direction(model):
    target = qcd1.target(model)
    x = complex_angles(target)
    for k, step in enumerate(1e-6 * np.exp(0.7j) * np.eye(target.dim)):
        slope = np.log(np.exp(target.log_weight(x + step) - target.log_weight(x - step)))
        assert slope / (2 * step[k]) == pytest.approx(target.drift(x)[:, k], rel=1e-6)
        change = (target.drift(x + step) - target.drift(x - step)) / (2 * step[k])
        assert change == pytest.approx(target.hessian(x)[:, k], rel=1e-6, abs=1e-7)


@EACH
def test_links_give_what_their_angles_give(model):
    on_angles, on_links = qcd1.target(model), qcd1.target(model, on="links")
    x = complex_angles(on_angles)
    links = links_of(model, x)
    haar = qcd1.target(nf=0, nc=model.nc, group=model.group).log_weight(x)
    assert np.exp(on_links.log_weight(links) + haar - on_angles.log_weight(x)) == pytest.approx(1)
    for name in names(on_angles):
        assert on_links.measure(name, links) == pytest.approx(on_angles.measure(name, x))
    assert on_links.schwinger_dyson(-2, links) == pytest.approx(on_angles.schwinger_dyson(-2, x))
    move = 1e-6 * np.random.default_rng(3).normal(size=(model.nc, model.nc, 2)) @ [1, 1j]
    drift = on_links.drift(links)
    if model.group == "SU":
        move -= np.trace(move) * np.eye(model.nc) / model.nc
        assert np.linalg.trace(drift) == pytest.approx(0, abs=1e-10)
    change = on_links.log_weight(expm(move) @ links) - on_links.log_weight(expm(-move) @ links)
    assert change / 2 == pytest.approx(np.linalg.trace(drift @ move), rel=1e-5)


def test_the_identity_is_the_sum_over_the_drift_of_all_angles():
    special, x = qcd1.target(MODELS[0]), np.array([0.3 + 0.1j, 1.7])
    every = np.append(x, -x.sum())
    drift = qcd1.target(MODELS[0], group="U").drift(every)
    for n in 1, -1, 2, -2:
        expected = (np.exp(1j * n * every) * (2j * n / 3 + drift - drift.mean())).sum()
        assert special.schwinger_dyson(n, x) == pytest.approx(expected)


def every_result(target, x):
    results = [target.log_weight(x), target.drift(x), target.schwinger_dyson(2, x)]
    results += [target.measure(name, x) for name in (*target.quantities, "tr(1)")]
    return [*results, target.hessian(x)] if target.on == "angles" else results


def target_and_points(on):
    target = qcd1.target(MODELS[0], on, beta=1)
    angles = complex_angles(target)
    return target, angles if on == "angles" else links_of(target.model, angles)


@pytest.mark.parametrize("on", ["angles", "links"])
def test_the_strict_array_api_gives_numpys_results(on):
    target, x = target_and_points(on)
    strict = every_result(target, array_api_strict.asarray(x))
    for expected, result in zip(every_result(target, x), strict, strict=True):
        assert np.from_dlpack(result) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("on", ["angles", "links"])
def test_jax_gives_numpys_results(on):
    import jax

    jax.config.update("jax_enable_x64", True)
    target, x = target_and_points(on)
    compiled = jax.jit(lambda x: every_result(target, x))(x)
    for expected, result in zip(every_result(target, x), compiled, strict=True):
        assert np.asarray(result) == pytest.approx(expected)
    gradient, expected = jax.grad(target.log_weight, holomorphic=True)(x[0]), target.drift(x[0])
    if on == "links":
        gradient = x[0] @ gradient.T
        gradient -= np.trace(gradient) * np.eye(3) / 3
    assert np.asarray(gradient) == pytest.approx(expected)


@pytest.mark.parametrize("on", ["angles", "links"])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_nothing_overflows(on, dtype):
    target = qcd1.target(nf=200, am=0.1, mu_over_t=100, on=on)
    x = complex_angles(target)
    x = (x if on == "angles" else links_of(target.model, x)).astype(dtype)
    for result in every_result(target, x):
        assert np.isfinite(result).all()
        assert result.dtype == dtype
    assert target.log_weight(x).real == pytest.approx(60_000, rel=1e-3)


def test_a_zero_of_the_weight_gives_minus_infinity():
    assert qcd1.target(nf=2).log_weight([0.3, -0.15]) == -np.inf
    assert qcd1.target(nf=2, nc=1, group="U").log_weight([np.pi]) == -np.inf
    links = np.array([np.diag([-1, -1, 1]), np.eye(3)])
    target = qcd1.target(nf=2, on="links")
    assert target.log_weight(links).tolist() == [-np.inf, pytest.approx(6 * np.log(4))]
    assert np.isfinite(target.drift(links)).all(axis=(1, 2)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: qcd1.target(nf=1).drift(np.zeros(3)), r"\(\.\.\., 2\), not \(3,\)"),
        (lambda: qcd1.target(nf=1).drift(0.5), "shape"),
        (lambda: qcd1.target(nf=1).drift("ab"), "numbers"),
        (lambda: qcd1.target(nf=1, on="links").hessian(np.eye(3)), "Hessian"),
        (lambda: qcd1.target(nf=1, on="link"), "'links'"),
        (lambda: qcd1.target(nf=1).measure("phase_pq", [0, 1]), "holomorphic"),
        (lambda: qcd1.target(nf=0).measure("density", [0, 1]), "without quarks"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_target_can_be_sent_to_another_process():
    target = qcd1.target(MODELS[0])
    expected = target.measure("density", [0.1, 0.7])
    assert pickle.loads(pickle.dumps(target)).measure("density", [0.1, 0.7]) == expected
