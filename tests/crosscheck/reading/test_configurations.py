"""Raw configurations: qcd1 measures them, and tells a wrong code from a failing method."""

import tracemalloc

import numpy as np
import pandas
import pytest

import qcd1
from qcd1 import InputError, Model
from qcd1.crosscheck.judging.schwinger_dyson import Identities

MODEL = Model(1, am=0.1, mu_over_t=1)
POLES = Model(model="u1-link", beta=0.3, kappa=2, mu=1)


def uniform(model=MODEL, shape=(4, 2000)):
    """Return uniform angles, with the whole weight as their log weight."""
    target = qcd1.target(model)
    angles = np.random.default_rng(1).uniform(-np.pi, np.pi, (*shape, target.dim))
    return {"angles": angles, "log_weight": target.log_weight(angles)}


def langevin(model, step=0.004):
    drift, generator = qcd1.target(model).drift, np.random.default_rng(1)
    angles, rows = generator.uniform(-np.pi, np.pi, (200, 1)) + 0j, []
    for _ in range(6000):
        move = step * drift(angles)
        angles = angles + move / np.maximum(1, abs(move) / 0.2)
        angles += np.sqrt(2 * step) * generator.normal(size=angles.shape)
        rows.append(angles)
    return {"angles": np.stack(rows[1000::20], axis=1)}


def pulls(source, **options):
    result = qcd1.assert_agrees(source, MODEL, chain=True, **options)
    assert result.identities.hold
    return {row.name: row.pull for row in result.rows}


def test_every_form_of_the_same_configurations_gives_the_same_result(tmp_path):
    data = uniform()
    data["angles"] = data["angles"] + 0.05j
    data["log_weight"] = qcd1.target(MODEL).log_weight(data["angles"])
    expected = pytest.approx(pulls(data))
    assert len(pulls(data)) == 8
    every = np.concatenate([data["angles"], -data["angles"].sum(axis=-1, keepdims=True)], axis=-1)
    assert pulls(data | {"angles": every}) == expected
    links = np.exp(1j * every)[..., None] * np.eye(3)
    assert pulls({"links": links, "log_weight": data["log_weight"]}) == expected
    np.savez(tmp_path / "a.npz", **data)
    assert pulls(tmp_path / "a.npz") == expected
    flat, weights = data["angles"].reshape(-1, 2), data["log_weight"].ravel()
    columns = {
        "replica": np.repeat(range(4), 2000),
        "logw_re": weights.real,
        "logw_im": weights.imag,
    }
    for k in range(2):
        columns |= {f"theta{k + 1}": flat[:, k].real, f"Im theta{k + 1}": flat[:, k].imag}
    assert pulls(pandas.DataFrame(columns).to_csv(index=False).encode()) == expected


def test_a_users_own_observables_are_judged_in_the_place_of_the_configurations():
    data = uniform() | {"density": 2 + np.random.default_rng(2).normal(size=(4, 2000))}
    result = qcd1.validate(data, MODEL, chain=True)
    assert (result.verdict, result.identities) == ("disagree", None)
    assert "'angles': configurations are measured only if" in result.not_checked[0]
    assert qcd1.validate(data, MODEL, chain=True, columns="density=_")


def test_another_action_fails_the_identities():
    result = qcd1.validate(uniform(Model(1, am=0.1, mu_over_t=0.8), (4, 10**4)), MODEL, chain=True)
    assert (result.verdict, result.identities.hold) == ("disagree", False)
    assert "samples another action" in result.hints[-1]


@pytest.mark.slow
def test_a_wrong_solution_obeys_the_identities():
    result = qcd1.validate(langevin(POLES), POLES, chain=True)
    assert (result.verdict, result.identities.hold) == ("disagree", True)
    assert "wrong solution" in result.hints[-1]


@pytest.mark.parametrize(("deviation", "words"), [(0.099, "too noisy"), (0.101, "wrong solution")])
def test_identities_say_nothing_about_a_deviation_below_their_errors(deviation, words):
    assert words in Identities(True, 0, "", 0.1).hints(deviation)[0]


def test_identities_that_hold_claim_no_stationarity_and_blame_no_step():
    holding = Identities(True, 0, "", 0.1)
    hints = holding.hints(0.01) + holding.hints(1) + holding.hints(1, replicas_differ=True)
    assert not any("stationary" in hint or "step" in hint for hint in hints)
    assert "wrong solution" not in hints[2]


def test_identities_with_huge_errors_do_not_hold():
    angles = np.random.default_rng(1).normal(size=(2000, 2, 2)) @ [1, 5j]
    assert qcd1.validate({"angles": angles}, MODEL, chain=True).identities.hold is None


def test_antithetic_steps_are_no_swapped_axes():
    angles = uniform(POLES, (8, 4000))["angles"]
    angles[:, 1::2] = angles[:, ::2] + np.pi
    data = {"angles": angles, "log_weight": qcd1.target(POLES).log_weight(angles)}
    assert qcd1.validate(data, POLES, chain=True)


@pytest.mark.slow
def test_memory_grows_with_the_results_and_not_with_the_links():
    model, steps = Model(0, nc=8, beta=1), 10**5
    links = np.broadcast_to(np.eye(8, dtype=complex), (steps, 8, 8))
    tracemalloc.start()
    qcd1.validate({"links": links}, model, chain=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < links.nbytes / 2


WALK = np.random.default_rng(1).normal(size=(300, 20, 2)).cumsum(axis=0) * 0.1


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ({"angles": np.zeros((100, 4))}, {}, "has 2 angles, not 4"),
        ({"angles": np.ones((100, 3))}, {}, "determinant is not 1"),
        ({"links": np.ones((100, 2, 2))}, {}, "3 x 3"),
        ({"angles": WALK}, {}, "swap its first two axes"),
        ({"angles": WALK[0], "weight": np.ones(7)}, {}, "but the steps"),
        ({"angles": WALK[0]}, {"chain": False}, "add chain=True"),
        ({"theta1": WALK[:, 0, 0], "theta3": WALK[:, 0, 1]}, {}, "theta2 is missing"),
        ({"angles": WALK[0]}, {"conventions": qcd1.Conventions(total=True)}, "own conventions"),
    ],
)
def test_bad_configurations(data, options, words):
    with pytest.raises(InputError, match=words):
        qcd1.validate(data, MODEL, **{"chain": True, **options})


def test_columns_hold_more_than_nine_angles():
    model = Model(0, nc=11, group="U", beta=1)
    angles = uniform(model, (200,))["angles"]
    columns = {f"theta{k + 1}": angles[:, k] for k in range(11)}
    by_column = qcd1.validate(columns, model, chain=True)
    assert by_column.rows == qcd1.validate({"angles": angles}, model, chain=True).rows


@pytest.mark.parametrize("name", ["theta", "phi"])
@pytest.mark.parametrize("shape", [(2000,), (4, 500)])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_configurations_under_another_name_get_advice_that_works(name, shape, is_weighted):
    data = uniform(shape=shape)
    data[name] = data.pop("angles")
    if not is_weighted:
        del data["log_weight"]
    with pytest.raises(InputError, match=f"(?s)must be called angles.*columns='{name}=angles'"):
        qcd1.validate(data, MODEL, chain=True)
    assert qcd1.validate(data, MODEL, chain=True, columns=f"{name}=angles").rows
