"""Raw Monte Carlo histories, and the files that `qcd1 simulate` saves."""

import numpy as np
import pandas
import pyerrors
import pytest
from helpers import correlated_noise as chain
from helpers import is_standard_normal

from qcd1 import crosscheck, numeric
from qcd1.model import InputError, Model

ONE = Model(1)  # where ⟨tr P⟩ = 5/6 and the density vanishes


def only_row(source, **options):
    (row,) = crosscheck.validate(source, ONE, chain=True, **options).rows
    return row


def test_errors_include_autocorrelation():
    rows = [only_row({"P": 5 / 6 + chain(seed, (4, 3000))}) for seed in range(100)]
    assert is_standard_normal([row.pull for row in rows])
    assert np.mean([row.tau_int for row in rows]) == pytest.approx(4.5, rel=0.05)


def test_a_long_history_is_binned_without_changing_its_error():
    assert only_row({"P": 5 / 6 + chain(1, 3 * 10**6)}).error == pytest.approx(
        (9 / 3e6) ** 0.5, rel=0.03
    )


def test_complex_reweighting():
    def rows(seed, premultiplied=False):
        x = chain(seed, 5000, 0.5)
        weight, loop = np.exp(1j * x), 5 / 6 + x - 1j  # ⟨x e^{ix}⟩ = i ⟨e^{ix}⟩
        data = {"P": loop * weight if premultiplied else loop, "weight": weight}
        found = crosscheck.validate(data, ONE, chain=True, premultiplied=premultiplied)
        return [row.pull for row in sorted(found.rows, key=lambda row: row.imag)]

    for part in np.transpose([rows(seed) for seed in range(80)]):
        assert is_standard_normal(part)
    assert rows(0, premultiplied=True) == pytest.approx(rows(0))


def test_every_container_gives_the_same_result(qcd1, tmp_path):
    loop, weight = 5 / 6 + chain(1, (2, 3000)), np.sign(chain(2, (2, 3000)) + 1.5)
    loop[:, :100] += 50
    flat = np.column_stack(
        [np.repeat([1, 2], 3000), np.tile(np.arange(3000), 2), loop.ravel(), weight.ravel()]
    )
    np.savez(tmp_path / "a.npz", P=loop, weight=weight, nf=1)
    np.save(tmp_path / "a.npy", flat)
    np.savetxt(tmp_path / "a.txt", flat, header="Nf = 1\nreplica cfg P w")
    frame = pandas.DataFrame(flat, columns=["chain", "step", "P", "sign"])
    frame.assign(chain=np.repeat(["a", "b"], 3000))[::-1].to_csv(
        tmp_path / "a.csv", sep=";", decimal=","
    )
    for k in range(2):
        np.savetxt(tmp_path / f"r{k}.gz", np.column_stack([loop[k], weight[k]]))
    sources = [
        "a.npz",
        "a.npy --columns replica,cfg,P,w",
        "a.txt",
        "a.csv",
        "r0.gz r1.gz --columns P,w",
    ]
    expected = only_row({"P": loop[:, 100:], "w": weight[:, 100:]})
    for source in sources:
        (row,) = qcd1(f"validate {source} --nf 1 --chain --burn-in 100 --json").json["rows"]
        assert (row["value"], row["error"]) == pytest.approx((expected.value, expected.error)), (
            source
        )


def test_pyerrors_files(qcd1, tmp_path):
    loop = pyerrors.Obs(list(5 / 6 + chain(1, (2, 3000))), ["e|1", "e|2"])
    pyerrors.input.json.dump_to_json([loop], str(tmp_path / "plain"), "nf = 1")
    pyerrors.input.json.dump_dict_to_json({"P": loop}, str(tmp_path / "named"), {"Nf": 1})
    about_one_mean = [loop.deltas[name] + loop.r_values[name] - loop.value for name in loop.names]
    loop = pyerrors.Obs(about_one_mean, loop.names, means=[0, 0])
    loop.gamma_method()
    assert qcd1("validate plain.json.gz").refused("--columns")
    for source in "plain.json.gz --columns polyakov", "named.json.gz":
        assert qcd1(f"validate {source} --json").json["rows"][0]["error"] == pytest.approx(
            loop.dvalue
        )


def test_a_constant_series_is_constant(qcd1, tmp_path):
    (tmp_path / "a.txt").write_text("P\n" + "0.8333\n" * 1000)
    assert qcd1("validate a.txt --chain --nf 1").status == 0
    assert qcd1("validate a.txt --chain --nf 2").status == 1
    row = only_row({"P": np.full(1000, 5 / 6), "w": chain(1, 1000) + 3})
    assert (row.error, abs(row.pull) < 0.1) == (0, True)
    assert only_row({"n": np.full(1000, 0.1)}).error == 0


def test_a_short_chain_is_reported():
    short, long = (
        crosscheck.validate({"n": chain(1, n, 0.98)}, ONE, chain=True) for n in (300, 10**5)
    )
    assert "too short" in short.warnings[0]
    assert not long.warnings


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            "cfg n\n1 0\n2 0\n# restart\n3 0\n2 0\n5 0\n",
            "",
            ["line 6", "configuration 2", "line 3"],
        ),
        ("n w\n" + "0 1\n" * 5 + "0 nan\n", "", ["line 7", "weight"]),
        ("n\n" + "0\n" * 60 + "0.1.2\n", "", ["line 62, column 1"]),
        ("n\n" + "0\n" * 9, "--burn-in 9", ["burn-in"]),
        ("n\n" + "0\n" * 9, "--premultiplied", ["weight"]),
        ("n w\n" + "0 1\n1 -1\n" * 3, "", ["sum to zero"]),
        ("n dn\n" + "0 1\n" * 9, "", ["leave out --chain"]),
    ],
)
def test_bad_histories_are_refused_with_the_cause(qcd1, tmp_path, text, options, words):
    (tmp_path / "a.txt").write_text(text)
    done = qcd1(f"validate a.txt --chain --nf 1 {options}")
    assert done.refused(*words), done


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    with pytest.raises(InputError, match="plain arrays"):
        only_row(tmp_path / "a.npy", columns="n")


@pytest.mark.parametrize(
    ("results", "chains"), [("a.csv", "c.json.gz"), ("a.json", "c.npz"), ("a.csv", "c.csv")]
)
def test_a_saved_simulation_reads_back(qcd1, results, chains):
    line = f"simulate --nf 24 --am 0.1 --mu-over-t 2.6 --samples 3e4 --seed 1 --save {results}"
    run = qcd1(f"{line} --save-chains {chains} --json").json["results"]
    for source, tolerance in (results, 1e-12), (f"{chains} --chain", 0.2):
        found = qcd1(f"validate {source} --json").json
        assert (found["verdict"], found["not_checked"], found["warnings"]) == ("agree", [], [])
        assert {row["quantity"] for row in found["rows"]} == run.keys()
        for row in found["rows"]:
            assert row["value"] == pytest.approx(run[row["quantity"]]["value"], rel=1e-12)
            assert row["error"] == pytest.approx(run[row["quantity"]]["error"], rel=tolerance)


def test_pyerrors_reads_saved_chains(tmp_path):
    run = numeric.simulate(ONE, ["polyakov"], samples=10**4, seed=1, history=True)
    crosscheck.save_chains(run, tmp_path / "a.json.gz")
    obs = pyerrors.input.json.load_json(str(tmp_path / "a.json.gz"), verbose=False)
    assert (obs.tag, obs.N, obs.value) == ("polyakov", 10**4, pytest.approx(run["polyakov"].value))


def test_a_saved_name_is_never_a_spreadsheet_formula(tmp_path):
    run = numeric.simulate(ONE, ["polyakov"], samples=100, seed=1, observables={"=1+1": np.trace})
    crosscheck.save_results(run, tmp_path / "a.csv")
    assert "'=1+1" in pandas.read_csv(tmp_path / "a.csv").columns
