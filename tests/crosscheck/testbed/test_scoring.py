"""The suite, the scorecard, and the commands that serve them to other languages."""

import hashlib
import json
import math
import pickle
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from helpers import compile_log

import qcd1 as library
from qcd1.crosscheck.judging.verdicts import largest_pull
from qcd1.crosscheck.testbed import scoring

SUITE = library.suite()
MILD = SUITE["su3-mild"]


def estimates(problem, error=1e-3, pull=0.0):
    exact = {name: complex(library.value(name, problem.model)) for name in problem.quantities}
    return {name: (x + pull * error, error) for name, x in exact.items()}


def uniform(problem, seed=1):
    angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, (20_000, problem.target.dim))
    return {"angles": angles, "log_weight": problem.target.log_weight(angles)}


def only(method, name="su3-mild"):
    return library.score(method, [name])[name]


def test_version_1_never_changes():
    content = json.dumps([[p.name, p.model.as_dict(), p.quantities] for p in library.suite(1)])
    assert hashlib.sha256(content.encode()).hexdigest()[:16] == "769e3f6d02c2d165"


def test_the_suite_covers_every_decade_of_the_sign_problem():
    decades = {math.floor(math.log10(problem.average_phase)) for problem in SUITE}
    assert decades >= {-1, -2, -3, -4}
    assert min(decades) < -10
    assert 16 <= len(SUITE) <= 24


def test_every_kind_of_result():
    outcomes = {
        "agree": [estimates, uniform, lambda p: library.validate(uniform(p), p.model, chain=True)],
        "disagree": [lambda p: estimates(p, pull=8), lambda p: uniform(p)["angles"]],
        "inconclusive": [lambda p: {"density": estimates(p)["density"]}],
        "error": [
            lambda p: 1 / 0,
            lambda p: "no",
            lambda p: library.validate({"n": 0, "err": 0.01}, nf=1),
        ],
        "skipped": [lambda p: None],
    }
    outcomes["agree"].append(
        lambda p: library.simulate(p.model, p.quantities, samples=10**4, seed=1)
    )
    for verdict, methods in outcomes.items():
        assert [only(method).verdict for method in methods] == [verdict] * len(methods)


def test_a_verdict_on_the_phase_quenched_theory_is_no_result():
    def quenched(problem):
        values = {
            name: float(library.value(name, problem.model, phase_quenched=True))
            for name in problem.quantities
        }
        conventions = library.Conventions(phase_quenched=True)
        return library.assert_agrees(values, problem.model, conventions=conventions)

    row = only(quenched)
    assert row.verdict == "error"
    assert "about the phase-quenched theory" in row.hint


def test_an_exception_is_recorded_and_the_rest_go_on(capsys):
    card = library.score(lambda p: estimates(p) if p.model.nf else 1 / 0, progress=True)
    assert card.summary == "17 agree, 4 error"
    assert card["su2-complex-beta"].hint == "ZeroDivisionError: division by zero"
    assert "[21/21] heavy-dense: agree" in capsys.readouterr().err
    assert not card
    assert pickle.loads(pickle.dumps(card)) == card


@pytest.mark.parametrize("name", ["u3-nf4", "u3-nf12", "u1-cold"])
@pytest.mark.slow
def test_a_drowned_method_is_inconclusive(name):
    for seed in range(4):
        row = only(lambda problem, seed=seed: uniform(problem, seed), name)
        assert row.verdict == "inconclusive"
        assert row.validation.verdict == "inconclusive"


@pytest.mark.parametrize(("side", "verdict"), [(0.99, "agree"), (1.01, "inconclusive")])
def test_a_bias_of_one_half_must_be_seen(side, verdict):
    error = side * 0.5 / (largest_pull(1e-3, 8) + 1.28)
    assert only(lambda problem: estimates(problem, error)).verdict == verdict


@pytest.mark.parametrize(
    "name",
    [
        "u1-imaginary-beta",
        pytest.param("su3-real-sign", marks=pytest.mark.slow),
        "su3-imaginary-beta",
    ],
)
@pytest.mark.parametrize("error", [0.01, 0.03, 0.085, 0.3])
def test_a_method_that_always_says_zero_never_agrees(name, error):
    row = only(lambda problem: dict.fromkeys(problem.quantities, (0j, error)), name)
    assert row.verdict in ("disagree", "inconclusive")
    assert "model" not in row.hint


def test_two_replicas_are_no_value_and_error_and_a_typo_is_named():
    def replicas(problem):
        return {name: [cells[:10_000], cells[10_000:]] for name, cells in uniform(problem).items()}

    assert library.score(replicas, MILD)
    data = uniform(MILD)
    assert (
        "log_wieght"
        in only(lambda _: {"angles": data["angles"], "log_wieght": data["log_weight"]}).hint
    )


def test_a_complex_value_needs_its_imaginary_part():
    def real_parts(problem):
        return {name: (x.real, error) for name, (x, error) in estimates(problem).items()}

    assert only(real_parts).verdict == "agree"
    assert "Im polyakov" in only(real_parts, "u1-imaginary-beta").hint


def test_the_scorecard_in_every_form(tmp_path):
    card = library.score(uniform, ["su3-mild", "u3-nf4"])
    frame = card.to_pandas()
    assert frame["verdict"].tolist() == ["agree", "inconclusive"]
    assert frame["mean_phase"][0] == pytest.approx(frame["plain_phase"][0], abs=0.01)
    labels = [label.get_text() for label in card.plot(tmp_path / "a.png").axes[0].get_yticklabels()]
    assert labels == ["u3-nf4", "su3-mild"]
    assert r"$8.1 \times 10^{-7}$" in card.to_latex()


@pytest.mark.slow
def test_the_scorecard_compiles_in_latex(tmp_path):
    card = library.score(uniform, ["su3-mild", "u3-nf4"])
    page = (
        r"\documentclass{article}\begin{document}\centering"
        + f"\n{card.to_latex()}"
        + r"\end{document}"
    )
    (tmp_path / "a.tex").write_text(page)
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


def filled_form(qcd1, pull=0):
    assert qcd1("suite -o form.csv").status == 0
    form = pandas.read_csv("form.csv")
    for row, (name, quantity) in form[["problem", "quantity"]].iterrows():
        if name in ("su3-mild", "su2-complex-beta"):
            value, error = estimates(SUITE[name], pull=pull)[quantity]
            form.loc[row, ["value", "error", "imag", "seconds"]] = value.real, error, value.imag, 3
    return form


def test_the_form_is_written_filled_in_and_scored(qcd1):
    right, wrong = filled_form(qcd1), filled_form(qcd1, 8)
    assert qcd1("score form.csv").refused("no value yet")
    right.to_csv("form.csv", index=False)
    assert qcd1("suite -o form.csv").refused("may hold results")
    found = qcd1("score form.csv --json")
    assert found.status == 0
    assert found.json["summary"] == "2 agree, 19 skipped"
    assert found.json["rows"][0]["seconds"] == 3
    right.to_csv("excel.csv", sep=";", decimal=",", encoding="utf-8-sig")
    assert qcd1("score excel.csv --latex --plot a.png").out.count("& agree") == 2
    right.to_csv("diverged.csv", na_rep="NaN")
    assert qcd1("score diverged.csv").status == 4
    wrong.to_csv("wrong.csv")
    assert qcd1("score wrong.csv").status == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no header with the columns problem"),
        ("problem,quantity,value\nsu9,density,1\n", "line 2: the suite has no problem 'su9'"),
        ("problem,quantity,value\nu2,Z,1\n", "no quantity 'Z'"),
        ("problem,quantity,value\nu2,density,1\nu2,density,2\n", "twice"),
        ("problem,quantity,value\nu2,density,1x\n", "line 2: cannot read the value '1x'"),
        ("suite,problem,quantity,value\n2,u2,density,1\n", "version"),
        ("problem,model,quantity,value\nu2,nf=3,density,1\n", "the model of u2"),
    ],
)
def test_a_bad_form(qcd1, tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    assert qcd1("score a.csv").refused(words)


@pytest.mark.parametrize("on", ["angles", "links"])
def test_the_vectors_hold_what_the_target_gives(qcd1, on):
    line = f"target --nf 1 --am 0.1 --mu-over-t 1 --points 3 --on {on}"
    assert qcd1(f"{line} -o v.csv").status == 0
    table, target = pandas.read_csv("v.csv"), library.target(MILD.model, on)
    assert qcd1(line).out.splitlines()[1].startswith("1,0.1,1,2,")

    def array(stem):
        real = table.filter(regex=f"^{stem}[0-9]*$")
        return real.to_numpy() + 1j * table[real.columns + "_im"].to_numpy()

    x = array("theta" if on == "angles" else "link").reshape(3, *target.shape)
    assert array("drift") == pytest.approx(target.drift(x).reshape(3, -1))
    assert array("log_weight")[:, 0] == pytest.approx(target.log_weight(x))
    assert array("density")[:, 0] == pytest.approx(target.measure("density", x))
    assert on == "angles" or np.linalg.det(x) == pytest.approx(1)


def test_a_question_about_a_weight_keeps_its_answer():
    def adaptive(problem):
        steps = np.random.default_rng(0).uniform(0.001, 0.002, 20_000)
        return {"angles": uniform(problem)["angles"], "dt": steps}

    row = only(adaptive)
    assert row.verdict == "error"
    assert "dt=weight" in row.hint


def test_an_unused_weight_is_the_main_reason_although_the_identities_fail_too():
    def misnamed(problem):
        points = uniform(problem)
        return {"angles": points["angles"], "u": np.exp(points["log_weight"])}

    assert "u=weight" in only(misnamed).hint


@pytest.mark.parametrize(("phase", "is_severe"), [(0.99, True), (1.01, False)])
def test_a_noisy_mean_phase_is_blamed_on_the_sign_problem_only_if_it_is_small(phase, is_severe):
    value = phase * scoring._MILD_PHASE
    validation = SimpleNamespace(mean_phases=[SimpleNamespace(value=value, error=value)])
    reason = scoring._why_the_weight_is_unknown({}, validation)
    assert ("run longer" not in reason) == is_severe
