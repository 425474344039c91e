"""No verdict while the run, its error or its weight may lie unused, and advice that works."""

import re

import h5py
import numpy as np
import pandas
import pytest
from calibration import AT_ONE, DENSITY, phase_quenched
from helpers import correlated_noise, exact_at

import qcd1
from qcd1.crosscheck.reading.naming.safeguards import missing_estimate
from qcd1.crosscheck.reading.notes import Leftover
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.diagnostics import dominating

P = "--nf 2 --am 0.1 --mu-over-t 1"
NOISE = correlated_noise(1, 2000, 0)
HISTORY = DENSITY + 0.1 * NOISE


def csv(**columns):
    return pandas.DataFrame(columns).to_csv(index=False)


def advice(done):
    """Return each set of options that a refusal offers."""
    assert done.status == 2, done
    return re.findall(r", (?:use|add) (--.*?)\.(?= If|$)", done.err.strip())


UNUSED_RUNS = {
    "a column": "n,thimble,dthimble\n2.07770,2.1061,0.0019\n",
    "a cell with its error": "n,thimble\n2.07770,2.1061(19)\n",
    "a row": "obs,value\nn,2.07770\nthimble,2.1061(19)\n",
    "a line": "n = 2.07770\nthimble n = 2.1061 +- 0.0019\n",
    "prose": "n = 2.07770\nour own simulation gives 2.1061 +- 0.0019\n",
    "a comment": "n\n2.07770\n# measured 2.1061(19)\n",
    "far off": "n,thimble\n2.07770,-3.1\n",
    "a name like a rate's": "n = 2.07770\ntempered n = 2.1061 +- 0.0019\n",
    "a sentence": "n = 2.07770\nThe simulation gave 2.1085 with error 0.002\n",
    "samples": '{"n": 2.07770, "draws": [2.11, 2.09, 2.12]}\n',
    "a group": '{"n": 2.07770, "run": {"thimble": 2.1061}}\n',
}


@pytest.mark.parametrize("name", UNUSED_RUNS)
def test_an_exact_value_beside_an_unused_run_is_refused_with_advice_that_works(validate, name):
    offered = advice(validate(UNUSED_RUNS[name], P))
    outcomes = [validate(UNUSED_RUNS[name], f"{P} {options}").status for options in offered]
    assert outcomes in ([1, 0], [0])


@pytest.mark.parametrize("extra", ["time,0.2", "terms,12", "S,41.5", "T,0.25", "acceptance,0.3"])
def test_a_plain_table_of_deterministic_values_agrees(validate, extra):
    label, cell = extra.split(",")
    assert validate(f"n,{label}\n2.07770312,{cell}\n", P).status == 0


@pytest.mark.parametrize(("number", "is_suspect"), [(99.5, True), (100.5, False)])
def test_what_could_be_the_error_or_the_estimate_of_ten(number, is_suspect):
    bare = Datum("", {}, "density", False, 10, None)
    unused = Leftover("column", "x", "x", "x", (complex(number),))
    assert bool(missing_estimate([bare], [unused])) == is_suspect


REFERENCES = {
    "a column": "n,err,exact\n{run},0.002,{exact}\n",
    "a named column": "n_theory,n,err\n{exact},{run},0.002\n",
    "a long table": "obs,analytic,mc,err\nn,{exact},{run},0.002\n",
    "a label": "method,n,err\nexact,{exact},0\nlangevin,{run},0.002\n",
    "a row's name": "obs,value\nn_exact,{exact}\nn,{run}(20)\n",
    "a heading": "exact: n = {exact}\nCL: n = {run} +- 0.002\n",
    "a title": "Exact results:\nn = {exact}\nSimulation:\nn = {run} +- 0.002\n",
    "a block": "# exact\n# n err\n{exact} 0\n\n\n# run\n# n err\n{run} 0.002\n",
    "a group": '{{"reference": {{"n": {exact}}}, "n": {{"mean": {run}, "sem": 0.002}}}}\n',
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_reference_is_compared_apart_from_the_run(validate, name):
    right = validate(REFERENCES[name].format(run=2.0781, exact=4.15541), f"{P} --json").json
    assert (right["verdict"], len(right["rows"]), right["references"]["differ"]) == ("agree", 1, 1)
    assert "--total" in right["references"]["text"]
    wrong = validate(REFERENCES[name].format(run=2.1081, exact=2.07770), f"{P} --json").json
    assert (wrong["verdict"], wrong["references"]["differ"]) == ("disagree", 0)


@pytest.mark.parametrize(("setting", "is_suspect"), [(7.49, False), (7.51, True)])
def test_a_setting_must_lie_near_the_value(setting, is_suspect):
    bare = Datum("", {}, "density", False, 10, None)
    unused = Leftover("setting", "x", "x", "x", (complex(setting),))
    assert bool(missing_estimate([bare], [unused])) == is_suspect


@pytest.mark.parametrize("label", ["larger than expected", "ref_run", "exact HMC"])
def test_a_run_with_errors_is_no_reference_by_one_word(validate, label):
    assert validate(f"n,err,note\n2.0781,0.002,ok\n2.2,0.002,{label}\n", P).status == 1


def test_a_named_factor_multiplies_the_other_weight(validate):
    sign = np.where(NOISE > 1.5, -1, 1)
    text = csv(n=HISTORY, sign=sign, log_weight=0.1 * NOISE[::-1])
    assert advice(validate(text, f"{P} --chain")) == ["--columns sign=weight", "--columns sign=_"]
    assert validate(text, f"{P} --chain --columns sign=weight").status == 1
    text = csv(n=HISTORY, a=1 + 0.01 * NOISE[::-1], jacobian=np.exp(NOISE / 2))
    assert validate(text, f"{P} --chain --columns a=weight").refused("jacobian")


def test_references_alone_are_no_run(validate):
    assert validate("n_exact\n2.07770\n", P).refused("are not judged")
    assert validate("# analytic\nn\n2.07770\n", P).refused("are not judged")
    assert validate("# analytic\nn\n2.07770\n", f"{P} --ignore-comments").status == 0
    assert validate("n_exact\n2.07770\n", f"{P} --columns n_exact=n").status == 0


def test_the_distance_from_a_reference_is_no_error(validate):
    assert advice(validate("n,exact,error\n2.1081,2.0777,0.0304\n", P)) == ["--columns error=_"]


def test_a_spread_is_not_offered_as_the_error_beside_a_count(validate):
    text = "obs,count,mean,std\nn,2500,2.1081,0.1\n"
    assert advice(validate(text, P)) == ["--columns std=_"]


def test_what_the_user_names_is_used_or_refused(validate):
    assert validate("n,err,jk\n2.1081,0.1,0.002\n", f"{P} --columns jk=n_err").status == 1
    assert validate("n,err,x\n2.0781,0.002,3\n", f"{P} --columns x=P_err").refused("'x'")
    assert validate("n,err,x\n2.0781,0.002,3\n", f"{P} --columns x=weight").refused("history")
    assert validate(csv(n=HISTORY), f"{P} --chain --columns wt=weight").refused("nothing has")
    assert validate("n,err\n2.0781,0.002\n", f"{P} --columns 3=P").refused("from 1 to 2")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("jacobian", 1 + NOISE**2),
        ("logdet", NOISE),
        ("theta", NOISE),
        ("Im_S", NOISE),
        ("logq", NOISE),
        ("log_target", NOISE),
        ("true_weight", NOISE**2),
        ("phase", 3 * NOISE),
        ("u", np.exp(1j * NOISE)),
        ("s", np.where(np.arange(2000) == 1001, -1, 1)),
    ],
)
def test_a_possible_weight_stops_the_verdict_though_the_data_fit(validate, name, cells):
    text = csv(n=HISTORY, **{name: cells})
    assert validate(text, f"{P} --chain --dry-run").status == 0
    *weighted, skipped = advice(validate(text, f"{P} --chain"))
    assert validate(text, f"{P} --chain {skipped}").status == 0
    assert all(validate(text, f"{P} --chain {options}").status != 2 for options in weighted)


def test_a_second_weight_must_follow_from_the_first():
    weight = np.exp(0.5j * NOISE[::-1]) * (1 + NOISE[::-1] ** 2)
    columns = {"n": HISTORY, "weight": weight, "log_weight": np.log(weight) + 3}
    assert qcd1.validate(columns | {"theta": np.angle(weight)}, AT_ONE, chain=True)
    with pytest.raises(qcd1.InputError, match="'jac' may hold a weight"):
        qcd1.validate(columns | {"jac": 1 + NOISE**2}, AT_ONE, chain=True)


@pytest.mark.parametrize("place", ["link", "virtual", "group", "shorter"])
def test_a_weight_that_cannot_be_read_stops_the_verdict(qcd1, place):
    with h5py.File("a.h5", "w") as file:
        file["n"] = HISTORY
        if place == "link":
            file["weight"] = h5py.ExternalLink("b.h5", "w")
        elif place == "virtual":
            layout = h5py.VirtualLayout((2000,), float)
            layout[:] = h5py.VirtualSource("b.h5", "w", (2000,))
            file.create_virtual_dataset("weight", layout)
        elif place == "group":
            file["extra/weight"] = 1 + NOISE**2
        else:
            file["jacobian"] = NOISE[:100]
    (options,) = advice(qcd1(f"validate a.h5 {P} --chain"))
    assert qcd1(f"validate a.h5 {P} --chain {options}").status == 0


@pytest.mark.parametrize("offset", [0, 5000, -5000])
def test_logarithms_give_the_weights_result_without_overflow(offset):
    log = (0.3 + 0.4j) * correlated_noise(2, (2, 1000), 0) + [[0], [1]]
    history = HISTORY.reshape(2, -1)
    plain = qcd1.validate({"n": history, "weight": np.exp(log)}, AT_ONE, chain=True)
    for columns in (
        {"log_weight": log + offset},
        {"logw_re": log.real + offset, "logw_im": log.imag},
        {"logp": log + history, "logq": history - offset},
    ):
        found = qcd1.validate({"n": history, **columns}, AT_ONE, chain=True)
        assert [r.pull for r in found.rows] == pytest.approx([r.pull for r in plain.rows])
    assert plain.mean_phases[0].value == pytest.approx(
        abs(np.exp(log).sum()) / np.exp(log.real).sum()
    )


def test_a_weighted_history_shows_its_mean_phase():
    result = phase_quenched(0, 0)
    (phase,) = result.mean_phases
    assert phase.plain == pytest.approx(exact_at("phase_pq", 1), rel=1e-4)
    assert abs(phase.value - phase.plain) < 4 * phase.error < 0.2
    assert "Mean phase" in str(result)


@pytest.mark.slow
def test_honest_short_histories_agree():
    assert sum(phase_quenched(seed, 0).agrees for seed in range(40)) >= 39


@pytest.mark.parametrize(("spikes", "dominate"), [(10, True), (11, False)])
def test_one_excursion_in_200_rows_is_a_sampled_tail(spikes, dominate):
    deviations = NOISE.copy()
    deviations[np.arange(spikes) * 100] = 1e4
    assert bool(dominating(deviations, 0)) == dominate


def test_advice_that_would_be_taken_back_is_not_given(validate):
    assert advice(validate(csv(n=HISTORY), P)) == ["--chain"]
    text = csv(replica=range(30), n=HISTORY[:30])
    assert "--chain" not in validate(text, P).err
    assert "#" not in validate('{"n": "2.07x"}\n', P).err


def test_the_controls_spare_any_editing(validate):
    rows = "".join(f"{k} {x:.4f} 8\n" for k, x in enumerate(HISTORY))
    assert validate(rows, f"{P} --chain --columns 2=n").status == 0
    options = f"{P} --chain --columns _,n,_"
    assert advice(validate(f"4 4\n{rows}", options)) == ["--skip-lines 1"]
    found = validate(f"4 4\n{rows}done 3\n", f"{options} --skip-lines 1 --lines '8$' --json").json
    assert found["reading"]["sources"][0]["other_lines"] == {
        "skipped as asked": [1],
        "without the pattern": [2002],
    }
    assert validate('banner\n{"n": "2.077(2)"}', f"{P} --skip-lines 1").status == 0
    assert validate(rows, f"{options} --lines '('").refused("regular expression")
    assert validate(rows, f"{options} --lines x").refused("no line is left")


def test_comments_about_something_else(validate):
    assert advice(validate("# nf = 7\nn\n2.077(2)\n", P)) == ["--ignore-comments"]
    assert validate("# nf = 7\nn\n2.077(2)\n", f"{P} --ignore-comments").status == 0
    assert validate("# beta1 = 0.9\nn\n2.077(2)\n", P).refused("beta1=_")
    assert validate("# Adam: beta1 = 0.9, beta2 = 0.99\nn\n2.077(2)\n", P).refused("beta2=_")
    assert validate('{"adam": {"beta1": 0.9}, "n": "2.077(2)"}\n', P).refused("beta1=_")


def test_a_gauge_coupling_alone_suggests_no_quarks(validate):
    assert advice(validate("beta,plaquette\n2,0.697(2)\n", "--nc 1 --group U")) == ["--nf 0"]


def test_the_sharpness_holds_for_each_part():
    data = {"plaquette": "0.50(5)", "Im plaquette": "0.48301(10)"}
    assert qcd1.assert_agrees(data, nf=0, nc=2, beta="1+2i").sharpness.bias > 0.3


def test_the_output_names_the_worst_value_and_the_deciding_test(validate):
    done = validate("mu/T,n,n_err\n0.5,1.1156,0.002\n1,2.1077,0.002\n", "--nf 2 --am 0.1")
    assert done.out.endswith("density at mu/T = 1, is off by +0.03, or 15 errors\n")
    assert "Strictest test: the pull of +15.00 in density (line 3)" in done.out
    assert "'n_err'  error of density" in done.out
    assert "'mu/T'" not in done.out


def test_hints_and_labels_follow_the_group_and_the_conventions():
    model = qcd1.Model(2, nc=2, am=0.1, mu_over_t=1)
    data = {"P": float(qcd1.value("polyakov", model)) / 2, "err": 0.001}
    assert "tr P / 2" in qcd1.validate(data, model).hints[0]
    result = qcd1.validate(data, model, conventions=qcd1.Conventions(polyakov_over_3=True))
    assert result.plot().axes[0].get_ylabel().endswith("/N_c$")
