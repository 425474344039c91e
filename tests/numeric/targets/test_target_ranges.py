"""Far from the real angles, a target has the values that mpmath gives for its definition."""

import math
import pickle
from functools import cache
from itertools import combinations

import array_api_strict
import mpmath
import numpy as np
import pytest

import qcd1
from qcd1 import Model
from qcd1.numeric.integrand import couplings
from qcd1.numeric.targets.action import Action, Factor

PRECISIONS = pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
FAR_CONTOURS = pytest.mark.parametrize(("on", "mu"), [("angles", 1000), ("links", -300)])
REAL_PARTS = np.array([0.25, 1.75, -1.125])
POLYNOMIAL = "tr(P^3)*tr(P^-3)"


def models(mu):
    return [
        Model(1, am=0.1, mu_over_t=mu, nc=1, group="U"),
        Model(2, am=0.1, mu_over_t=mu, nc=2, group="U"),
        Model(2, am=0.1, mu_over_t=mu),
        Model(3, muc_over_t=abs(mu), mu_over_t=complex(mu, 0.4), nc=2),
        Model(flavours=["am=0.1", "am=0.4,mu_over_t=1"], mu_over_t=mu, nc=2, group="U", beta=1),
        Model(2, model="heavy-dense", kappa=0.3, mu=mu / 4, nt=4),
        Model(model="polyakov-chain", kappa=f"1e-{abs(mu) * 10 // 23}", mu=mu, nc=2, group="U"),
    ]


@cache
def definitions(model, *angles):
    """Return every result from the plain formulas, with enough digits for all that cancels."""
    weight, nc, is_special = model.weight, model.nc, model.group == "SU"
    rough, mp = mpmath.MPContext(), mpmath.MPContext()
    rough.dps = 30  # for exponentials and logarithms, which would be slow
    mp.dps = 40 + round(sum(abs(angle.imag) for angle in angles) + 2 * abs(weight.mean_mu.real))
    x = [mp.mpc(rough.expj(angle)) for angle in angles]
    if is_special:
        x.append(1 / mp.fprod(x))
    beta1, beta2 = map(mp.mpc, couplings.betas(rough, weight.gauge))
    up, down = map(mp.mpc, couplings.hops(rough, weight.gauge))
    gauge, link_weight = sum(beta1 * y + beta2 / y for y in x), 1
    force = [beta1 * y - beta2 / y for y in x]
    hessian = mp.diag([-beta1 * y - beta2 / y for y in x])
    density, condensate = sum(up * y - down / y for y in x), 0
    for quark, count in weight.quarks:
        a, b, c, slope = map(mp.mpc, couplings.Factor.of(rough, quark, model.nt))
        for k, y in enumerate(x):
            factor = a + b * y + c / y
            current = (b * y - c / y) / factor
            link_weight *= mp.fprod([factor] * count)
            force[k] += count * current
            hessian[k, k] += count * (current**2 - (b * y + c / y) / factor)
            density += count * current
            condensate += count * slope / factor
    drift, haar = [1j * f for f in force], 1 / mp.factorial(nc)
    for j, k in combinations(range(nc), 2):
        haar *= (1 - x[j] / x[k]) * (1 - x[k] / x[j])
        repulsion = 1j * (x[j] + x[k]) / (x[j] - x[k])
        drift[j], drift[k] = drift[j] + repulsion, drift[k] - repulsion
        coupling = -2 * x[j] * x[k] / (x[j] - x[k]) ** 2
        hessian[j, k] = hessian[k, j] = coupling
        hessian[j, j], hessian[k, k] = hessian[j, j] - coupling, hessian[k, k] - coupling
    by_free_angles = mp.eye(nc)[:, : len(angles)]
    if is_special:
        by_free_angles[nc - 1, :] = -1
    mean_force, mean_drift = (is_special * sum(terms) / nc for terms in (force, drift))
    share = 1 - mp.mpf(is_special) / nc
    shared = {
        n: sum(y**n * (1j * n * share + d - mean_drift) for y, d in zip(x, drift, strict=True))
        for n in (1, -1, 2, -2)
    }
    shared["density"] = density / weight.flavours
    shared["condensate"] = condensate / weight.flavours
    shared["polyakov"], shared["antipolyakov"] = sum(x), sum(1 / y for y in x)
    shared[POLYNOMIAL] = sum(y**3 for y in x) * sum(y**-3 for y in x)
    on_angles = {
        "log_weight": gauge + rough.log(+rough.mpc(link_weight * haar)),
        "drift": list(by_free_angles.T * mp.matrix(drift)),
        "hessian": (by_free_angles.T * hessian * by_free_angles).tolist(),
    }
    on_links = {
        "log_weight": gauge + rough.log(+rough.mpc(link_weight)),
        "drift": mp.diag([f - mean_force for f in force]).tolist(),
    }
    return {"angles": shared | on_angles, "links": shared | on_links, "eigenvalues": x}


def results(target, x):
    values = {n: target.schwinger_dyson(n, x) for n in (1, -1, 2, -2)}
    values |= {name: target.measure(name, x) for name in (*target.quantities, POLYNOMIAL)}
    values |= {"log_weight": target.log_weight(x), "drift": target.drift(x)}
    if target.on == "angles":
        values["hessian"] = target.hessian(x)
    return values


def assert_right(values, expected, dtype, label):
    """Compare what is in range. The rest must not be finite."""
    limits = np.finfo(dtype)
    for name, value in values.items():
        value, exact = np.asarray(value), np.array(expected[name], dtype=complex)
        assert value.dtype == dtype
        size = abs(exact).max()
        if size > limits.max:
            assert not np.isfinite(value).all(), (name, label)
            continue
        difference = value - exact
        if name == "log_weight":
            difference = difference.real + 1j * math.remainder(difference.imag, 2 * math.pi)
        if name in ("log_weight", "drift", "density"):  # sums of terms of the order 1
            size = max(size, 1)
        assert abs(difference).max() <= 200 * limits.eps * size + limits.tiny, (name, label)


def contours(mu, dim):
    """Return angles that are real, on the shifted contour, halfway, beyond it, and far apart."""
    heights = [[0, 0, 0], [1, 1, 1], [0.5, 0.5, 0.5], [1.5, 1.5, 1.5], [1, -0.25, 0]]
    return (REAL_PARTS + 1j * mu * np.array(heights))[:, :dim]


@PRECISIONS
@pytest.mark.parametrize(
    "mu",
    [
        8,
        380,
        pytest.param(-50, marks=pytest.mark.slow),
        pytest.param(-1000, marks=pytest.mark.slow),
    ],
)
def test_every_result_on_every_contour(mu, dtype):
    tiny = float(np.finfo(dtype).tiny)
    for model in models(mu):
        on_angles, on_links = qcd1.target(model), qcd1.target(model, on="links")
        for angles in contours(mu, on_angles.dim).astype(dtype):
            expected = definitions(model, *angles.tolist())
            assert_right(results(on_angles, angles), expected["angles"], dtype, (model, angles))
            if all(tiny < abs(y) < 1 / tiny for y in expected["eigenvalues"]):
                link = np.diag(np.array(expected["eigenvalues"], dtype=complex)).astype(dtype)
                assert_right(results(on_links, link), expected["links"], dtype, (model, link))


@PRECISIONS
@pytest.mark.parametrize("mu", [0, 50, -50, 380, 1000, -1000])
def test_u1_does_not_depend_on_mu_along_the_shifted_contour(mu, dtype):
    target = qcd1.target(nf=1, am=0.1, mu_over_t=mu, nc=1, group="U")
    assert target.log_weight(np.array([0.3 + 1j * mu], dtype)) == pytest.approx(1.373886, abs=1e-6)


@pytest.mark.parametrize(("dtype", "mu"), [(np.complex64, 80), (np.complex128, -700)])
def test_full_matrices_on_the_shifted_contour(dtype, mu):
    model = Model(2, am=0.1, mu_over_t=mu, group="U")
    expected = definitions(model, *(REAL_PARTS + 1j * mu).tolist())
    basis = np.eye(3) + np.random.default_rng(1).normal(size=(3, 3, 2)) @ [0.2, 0.2j]
    eigenvalues, drift = expected["eigenvalues"], expected["links"]["drift"]
    link = basis @ np.diag(np.array(eigenvalues, dtype=complex)) @ np.linalg.inv(basis)
    drift = basis @ np.array(drift, dtype=complex) @ np.linalg.inv(basis)
    values = results(qcd1.target(model, on="links"), link.astype(dtype))
    assert_right(values, expected["links"] | {"drift": drift}, dtype, model)


@PRECISIONS
def test_large_and_small_factors_of_a_polynomial_cancel(dtype):
    target = qcd1.target(nf=1, muc_over_t=900, nc=1, group="U")
    value = target.measure("A*tr(P)^300", np.array([3j], dtype))
    assert value == pytest.approx(1, rel=1000 * float(np.finfo(dtype).eps))


def on_the_shifted_contour(on, mu):
    """Return a target, a configuration, and the exact results there."""
    model = Model(2, am=0.1, mu_over_t=mu)
    x = contours(mu, 2)[1]
    expected = definitions(model, *x.tolist())
    if on == "links":
        x = np.diag(np.array(expected["eigenvalues"], dtype=complex))
    return qcd1.target(model, on), x, expected[on]


@FAR_CONTOURS
def test_the_strict_array_api_on_the_shifted_contour(on, mu):
    target, x, expected = on_the_shifted_contour(on, mu)
    with np.errstate(all="ignore"):
        strict = results(target, array_api_strict.asarray(x))
    assert_right({k: np.from_dlpack(v) for k, v in strict.items()}, expected, complex, on)


@pytest.mark.slow
@FAR_CONTOURS
def test_jax_on_the_shifted_contour(on, mu):
    import jax

    jax.config.update("jax_enable_x64", True)
    target, x, expected = on_the_shifted_contour(on, mu)
    compiled = jax.jit(jax.value_and_grad(target.log_weight, holomorphic=True))
    log_weight, gradient = compiled(x)
    if on == "links":
        gradient = x @ gradient.T
        gradient -= np.trace(gradient) * np.eye(3) / 3
    assert_right({"log_weight": log_weight, "drift": gradient}, expected, complex, on)


def test_jax_differentiates_by_an_angle():
    import jax

    jax.config.update("jax_enable_x64", True)
    target = qcd1.target(nf=1, am=0.1, mu_over_t=1000, nc=1, group="U")
    x = np.array([0.3 + 1000j])
    gradient = jax.jit(jax.grad(target.log_weight, holomorphic=True))(x)
    assert np.asarray(gradient) == pytest.approx(target.drift(x))


def test_the_gradient_by_an_entry_that_is_zero():
    import jax

    jax.config.update("jax_enable_x64", True)
    target = qcd1.target(nf=2, am=0.1, mu_over_t=1, nc=2, group="U", on="links")
    link = np.array([[1j, 0.5], [0, 2]])
    gradient = jax.jit(jax.grad(target.log_weight, holomorphic=True))(link)
    assert np.asarray(link @ gradient.T) == pytest.approx(target.drift(link))


@pytest.mark.parametrize("on", ["angles", "links"])
def test_a_far_or_lost_configuration_does_not_change_its_neighbours(on):
    target = qcd1.target(nf=2, am=0.1, mu_over_t=1, nc=2, group="U", on=on)
    x = np.array([[0.3, 1.7], [0.3 + 600j, 1.7], [np.nan, 1]])
    if on == "links":
        x = np.exp(1j * x)[:, None, :] * np.eye(2)
    together = results(target, x)
    for name, alone in results(target, x[0]).items():
        assert together[name][0] == pytest.approx(alone, rel=1e-13), name
        assert np.isnan(together[name][2]).any(), name


def test_couplings_that_a_released_pickle_has_cached_are_not_used():
    target = qcd1.target(nf=1, nc=1, group="U")
    released_factor = Factor(1, 0.5, 0.25, 0.25, 0)
    vars(target)["_action"] = Action(1, False, (released_factor,), 0, 0, 0, 0, math.log(4))
    assert pickle.loads(pickle.dumps(target)).log_weight([0.0]) == pytest.approx(math.log(4))
