"""No verdict while a weight lies unused, and none that hides what was left out."""

import warnings

import numpy as np
import pandas
import pytest
from helpers import DATA

import qcd1
from qcd1 import InputError, Model
from qcd1.crosscheck.reading.building.steps import adapts

LINK = Model(0, nc=1, group="U", beta=2)
ONE = Model(1)  # where ⟨tr P⟩ = 5/6
NOISE = np.random.default_rng(1).normal(size=(3, 2000))


def adaptive(which):
    return pandas.read_csv(DATA / "user-files" / "weights" / f"adaptive_step_{which}.csv")


@pytest.mark.parametrize("name", ["dt", "eps", "step", "step_size", "epsilon_n"])
@pytest.mark.parametrize(("which", "verdict"), [("right", "agree"), ("wrong", "disagree")])
def test_a_varying_step_is_asked_about_and_then_weighs_the_rows(name, which, verdict):
    run = adaptive(which).rename(columns={"dt": name})
    with pytest.raises(InputError, match=f"(?s)varies within a replica.*{name}=weight"):
        qcd1.validate(run, LINK, chain=True)
    assert qcd1.validate(run, LINK, chain=True, columns=f"{name}=weight").verdict == verdict


def test_a_varying_step_cannot_be_extrapolated_in():
    with pytest.raises(InputError, match="varies within a replica"):
        qcd1.validate(adaptive("right"), LINK, chain=True, extrapolate="dt")


def test_a_step_that_is_the_weight_already_does_no_harm():
    run = adaptive("right")
    assert qcd1.validate(run.assign(weight=run["dt"]), LINK, chain=True).agrees


def test_a_step_beside_another_weight_must_be_multiplied_in():
    run = adaptive("right").assign(weight=np.exp(0.1j * np.resize(NOISE[0], 4000)))
    with pytest.raises(InputError, match="multiply it into the weight"):
        qcd1.validate(run, LINK, chain=True)


def test_a_step_that_is_fixed_in_each_replica_after_the_burn_in_is_no_weight():
    steps = np.repeat(np.linspace(0.1, 0.2, 60)[:, None], 100, axis=1)
    steps[:, :30] *= 1 + np.random.default_rng(1).random((60, 30))
    run = {"P": 5 / 6 + 0.1 * np.random.default_rng(2).normal(size=(60, 100)), "eps": steps}
    assert qcd1.validate(run, ONE, chain=True, burn_in=30).agrees
    with pytest.raises(InputError, match="varies within a replica"):
        qcd1.validate(run, ONE, chain=True)


@pytest.mark.parametrize(("blocks", "is_adaptive"), [(51, False), (52, True)])
def test_blocks_of_fixed_steps_are_runs_unless_they_are_many(blocks, is_adaptive):
    assert adapts(np.repeat(np.arange(1.0, blocks + 1), 20)) == is_adaptive


ANGLES = np.random.default_rng(1).uniform(-np.pi, np.pi, 20_000)
COMPLEX = Model(0, nc=1, group="U", beta="1+1i")
LOG = (1 + 1j) * np.cos(ANGLES)


@pytest.mark.parametrize(
    ("model", "columns", "option"),
    [
        (LINK, {"u": np.exp(2 * np.cos(ANGLES))}, "u=weight"),
        (LINK, {"u": 2 * np.cos(ANGLES)}, "u=log_weight"),
        (Model(0, nc=1, group="U", beta="1i"), {"u": np.cos(ANGLES)}, "u=log_weight_im"),
        (COMPLEX, {"u": np.exp(LOG).real, "v": np.exp(LOG).imag}, "u=weight,v=weight_im"),
        (COMPLEX, {"v": np.exp(LOG).imag, "u": np.exp(LOG).real}, "u=weight,v=weight_im"),
        (COMPLEX, {"u": LOG.real, "v": LOG.imag}, "u=log_weight,v=log_weight_im"),
    ],
)
def test_an_unused_column_that_fits_as_the_weight_is_hinted_at(model, columns, option):
    run = {"polyakov": np.exp(1j * ANGLES), **columns}
    result = qcd1.validate(run, model, chain=True)
    assert result.verdict == "disagree"
    assert any(hint.endswith(f"columns='{option}'") for hint in result.hints), result
    assert qcd1.validate(run, model, chain=True, columns=option).agrees


def test_a_column_that_only_blows_up_the_errors_is_no_weight():
    run = {"P": 5 / 6 + 0.02 + 0.1 * NOISE[0], "u": 2 * NOISE[1]}
    assert qcd1.validate(run, ONE, chain=True, columns="u=log_weight").verdict != "disagree"
    result = qcd1.validate(run, ONE, chain=True)
    assert (result.verdict, result.hints) == ("disagree", ())


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("P err better err\n0.834 0.001 0.9 0.001", ("better",)),
        ("better P dP better_err\n0.9 0.834 0.001 0.001", ("better",)),
        ("P err better\n0.834 0.001 0.900(1)", ("better",)),
        ("P err cost\n0.834 0.001 0.9", ()),
        ("observable value error\nP 0.834 0.001\nbetter 0.9 0.001", ("better",)),
        ("P err\n0.834 0.001\n# with cooling 0.900(1)", ("line 3",)),
    ],
)
def test_an_estimate_with_an_error_that_is_left_out_is_named(text, names):
    result = qcd1.validate(text.encode(), ONE)
    assert result.agrees
    assert result.left_out == names


def test_the_verdict_and_a_warning_name_a_varying_column_unless_it_is_skipped():
    run = {"P": 5 / 6 + 0.1 * NOISE[0], "u": NOISE[1], "v": NOISE[2], "size": np.full(2000, 3.5)}
    with pytest.warns(UserWarning, match="agree: 1 of 1 value; u and v were not checked") as caught:
        result = qcd1.assert_agrees(run, ONE, chain=True)
    assert caught[0].filename == __file__
    assert result.text().endswith(result.summary)
    with warnings.catch_warnings(action="error"):
        assert qcd1.assert_agrees(run, ONE, chain=True, columns="u=_,v=_").left_out == ()


def test_an_inconclusive_verdict_gives_its_reason():
    summary = qcd1.validate({"P": 0.8, "err": 5}, ONE).summary
    assert summary.startswith("inconclusive: polyakov can reach about 3, so an error of 5 is too")


def test_an_unknown_estimate_with_an_error_questions_a_value_without_one():
    """Its size is far from any density, so only its error makes it a suspect."""
    with pytest.raises(InputError, match="column 'mine' may hold the estimate"):
        qcd1.validate(b"n mine\n0 512.5(3)", ONE)
    assert qcd1.validate(b"n mine\n0 512.5", ONE).agrees


@pytest.mark.parametrize("header", ["P jk_err n other_err", "P rel_err n rel_err"])
def test_an_unknown_kind_of_error_is_not_guessed_at(header):
    with pytest.raises(InputError, match="may hold the estimate or its error"):
        qcd1.validate(f"{header}\n0.834 0.001 0.001 0.001".encode(), ONE)


def test_an_error_in_a_comment_keeps_its_value_from_counting_as_exact():
    with pytest.raises(InputError, match="line 1 may hold the estimate or its error"):
        qcd1.validate(b"P: 0.834 #100000 +/-0.001", ONE)


@pytest.mark.parametrize(("error", "verdict"), [(0.104, "inconclusive"), (0.107, "agree")])
def test_guessed_errors_that_are_distances_support_no_agreement(qcd1, tmp_path, error, verdict):
    (tmp_path / "run.txt").write_text(f"P abs_err n abs_err\n0.93333 {error} 0.05000 0.0500\n")
    result = qcd1("validate run.txt --nf 1 --json").json
    assert result["verdict"] == verdict
    assert "standard error" in result["assumptions"][0]


@pytest.mark.parametrize("name", ["H", "exp_delta_H", "n_step"])
def test_an_energy_or_a_counter_is_no_step_size(name):
    other = np.rint(20 + NOISE[1]) if name == "n_step" else 20 + NOISE[1]
    assert qcd1.validate({"P": 5 / 6 + 0.1 * NOISE[0], name: other}, ONE, chain=True).agrees


def test_a_step_size_that_seldom_changes_adapts_if_its_blocks_are_irregular():
    sizes = [0.01, 0.02] * 4
    assert adapts(np.repeat(sizes, [30, 55, 21, 80, 44, 17, 63, 90]))
    assert not adapts(np.repeat(sizes, [30, 100, 50, 100, 50, 100, 50, 70]))


@pytest.mark.parametrize("last", [(np.nan, 0.1), (77.0, np.nan), (77.0, 100.0)])
def test_a_value_that_is_nan_or_too_noisy_is_named(last):
    values, errors = zip((0.833, 0.01), (0.834, 0.01), last, strict=True)
    with pytest.warns(UserWarning, match=r"polyakov \(row 3\) was not checked"):
        qcd1.assert_agrees({"P": values, "err": errors}, ONE)
