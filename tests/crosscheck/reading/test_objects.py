"""What users hold in Python, HDF5 files, and pyerrors' files."""

import sys
import zipfile

import gvar
import h5py
import numpy as np
import pandas
import pyerrors
import pytest
import uncertainties
from helpers import correlated_noise, exact_at

import qcd1
from qcd1.crosscheck.statistics.gamma import gamma_error

POINT = {"nf": 2, "am": 0.1, "nt": 2}
AT_ONE = POINT | {"mu_over_t": 1}
N, LOOP = exact_at("density", 1), exact_at("polyakov", 1)
FRAME = pandas.DataFrame({"mu/T": [0.5, 1], "n": [1.116, 2.077], "err": 0.002})
dump, dump_dict = pyerrors.input.json.dump_to_json, pyerrors.input.json.dump_dict_to_json


def found(source, parameters=POINT, **options):
    result = qcd1.validate(source, parameters, **options)
    return sorted(
        (row.name, float(row.model.mu_over_t), row.value, row.error) for row in result.rows
    )


def observable(mean, seed=1, tag=None, names=("e",), **options):
    obs = pyerrors.Obs(
        list(mean + 0.1 * correlated_noise(seed, (len(names), 1000), 0.5)), list(names), **options
    )
    obs.tag = tag
    return obs


@pytest.mark.parametrize(
    ("source", "columns"),
    [
        (FRAME.set_index("mu/T"), None),
        (FRAME.assign(run="a").set_index(["run", "mu/T"]), None),
        (FRAME.convert_dtypes(), None),
        (FRAME.astype(np.longdouble), None),
        (FRAME.astype(str), None),
        (FRAME.to_dict(), None),
        (FRAME.to_dict("records"), None),
        (FRAME.to_records(index=False), None),
        (FRAME.to_numpy(), ["mu/T", "n", "err"]),
        (FRAME.to_numpy().tolist(), "mu/T,n,err"),
        (FRAME.set_axis(["x", "y", "dy"], axis=1), {"x": "mu/T", "y": "density"}),
        ({"mu/T": (0.5, 1), "n": gvar.gvar([1.116, 2.077], [0.002, 0.002])}, None),
        ({"mu/T": [0.5, 1], "n": [uncertainties.ufloat(x, 0.002) for x in (1.116, 2.077)]}, None),
        ({"a": {"mu/T": 0.5, "n": "1.116(2)"}, "b": {"mu/T": 1, "n": gvar.gvar("2.077(2)")}}, None),
        (
            {"mu/T": [0.5, 1, 2], "n": np.ma.array([1.116, 2.077, 9], mask=[0, 0, 1]), "dn": 0.002},
            None,
        ),
    ],
)
def test_estimates_in_any_container(source, columns):
    expected = [("density", 0.5, 1.116, 0.002), ("density", 1, 2.077, 0.002)]
    assert found(source, columns=columns) == [pytest.approx(row) for row in expected]


def test_a_float_has_no_rounding_but_text_and_float32_have():
    assert [
        qcd1.validate({"n": n}, AT_ONE).verdict for n in (2.0777, "2.0777", np.float32(N), N)
    ] == ["disagree", "agree", "agree", "agree"]


def test_qcd1s_own_results_are_sources():
    run = qcd1.simulate(qcd1.Model(2, mu_over_t="1+0.2i"), ["density"], samples=10**4, seed=1)
    assert len(qcd1.assert_agrees(run).rows) == 2
    assert len(qcd1.assert_agrees(qcd1.scan({"nf": "1-3"}, ["polyakov"])).rows) == 3


def test_a_mask_leaves_rows_out_of_a_history():
    values = N + 0.1 * correlated_noise(1, (2, 500), 0)
    values[1, 7], values[0, 9] = 1e6, np.nan
    masked = np.ma.masked_where(~(values < 10), values)
    result = qcd1.assert_agrees({"n": masked}, AT_ONE, chain=True)
    assert result.rows[0].value == pytest.approx(masked.mean())
    assert "2 rows" in result.warnings[0]


@pytest.mark.parametrize("kind", [np.uint8, np.uint64, np.int16, np.float32, np.longdouble])
def test_configuration_numbers_of_any_type_order_the_rows(kind):
    values, order = (
        N + 0.1 * correlated_noise(1, 250, 0.8),
        np.random.default_rng(1).permutation(250),
    )
    shuffled = {"cfg": order.astype(kind), "n": values[order].astype(np.longdouble)}
    assert found(shuffled, AT_ONE, chain=True) == found({"n": values}, AT_ONE, chain=True)
    shuffled["cfg"][5] = shuffled["cfg"][6]
    with pytest.raises(qcd1.InputError, match="repeats"):
        found(shuffled, AT_ONE, chain=True)


def test_small_integers_do_not_overflow():
    data = {"n": np.full(200, 100, np.int8), "weight": np.full(200, 100, np.int8)}
    assert found(data, chain=True)[0][2] == 100


@pytest.mark.parametrize("lengths", [[5], [40], [3000], [500, 70, 1200], [20] * 30])
@pytest.mark.parametrize("memory", [0, 0.9, -0.5])
def test_the_gamma_method_is_that_of_pyerrors(lengths, memory):
    replicas = [correlated_noise(k, length, memory) for k, length in enumerate(lengths)]
    obs = pyerrors.Obs(replicas, [f"e|{k}" for k in range(len(lengths))], means=[0] * len(lengths))
    obs.gamma_method()
    own = gamma_error(replicas)
    assert (own.error, own.dof) == pytest.approx(
        (obs.dvalue, 0.5 * (obs.dvalue / obs.ddvalue) ** 2)
    )


def test_an_observable_needs_no_analysis_and_no_setting_moves_it(monkeypatch):
    obs = observable(N)
    before = found({"n": obs}, AT_ONE)
    assert not hasattr(obs, "e_dvalue")
    obs.gamma_method()
    assert before == [pytest.approx(("density", 1, obs.value, obs.dvalue))]
    monkeypatch.setattr(pyerrors.Obs, "S_global", 0)
    obs.gamma_method()
    assert found({"n": obs}, AT_ONE) == found({"n": obs}, AT_ONE, chain=True) == before


def test_complex_and_derived_observables(tmp_path):
    loop = pyerrors.CObs(observable(LOOP), observable(0.5, 2))
    assert [row.name for row in qcd1.validate({"P": loop}, AT_ONE).rows] == [
        "Im polyakov",
        "polyakov",
    ]
    derived = observable(1, 1, names=["a"]) * observable(N, 2, names=["b"]) + pyerrors.cov_Obs(
        0, 1e-4, "c"
    )
    derived.gamma_method()
    dump_dict({"n": derived}, str(tmp_path / "a"))
    for source in {"n": derived}, tmp_path / "a.json.gz":
        assert found(source, AT_ONE) == [
            pytest.approx(("density", 1, derived.value, derived.dvalue))
        ]


def test_names_in_pyerrors_files(tmp_path):
    tagged = [observable(N, 1, "density"), observable(9, 2, "polyakov"), observable(5, 3, "energy")]
    at_half = observable(exact_at("density", 0.5))
    trees = {
        "tags": ({"density": tagged, "mu/T": 1}, [("density", 1), ("polyakov", 1)]),
        "nested": (
            {"run": {"mu/T": 1, "obs": {"P": tagged[0]}}, "mu/T=0.5": {"n": at_half}},
            [("density", 0.5), ("polyakov", 1)],
        ),
        "lists": (
            {"mu/T": [0.5, 1], "n": [at_half, observable(N)]},
            [("density", 0.5), ("density", 1)],
        ),
        "parts": (
            {"P": {"re": at_half, "im": observable(0)}},
            [("Im polyakov", 0), ("polyakov", 0)],
        ),
    }
    for name, (tree, expected) in trees.items():
        dump_dict(tree, str(tmp_path / name))
        for source in tree, tmp_path / f"{name}.json.gz":
            assert [row[:2] for row in found(source)] == expected, name
    assert "energy" in qcd1.validate(tmp_path / "tags.json.gz", POINT).not_checked[0]


def test_pyerrors_files_at_equal_parameters_are_replicas(tmp_path, monkeypatch):
    spaced = observable(N, 1, "n", ["e|1", "e|2"], idl=[range(1, 2001, 2), range(1, 3001, 3)])
    dump([spaced], str(tmp_path / "a"), "mu/T = 1")
    dump([observable(N, 2, "n")], str(tmp_path / "b"), {"mu/T": 1})
    monkeypatch.setitem(sys.modules, "pyerrors", None)  # reading them does not need it
    ((*_, one),) = found(tmp_path / "b.json.gz")
    ((*_, three),) = found(sorted(tmp_path.iterdir()))
    assert three == pytest.approx(one / 3**0.5, rel=0.2)
    twice = qcd1.validate([tmp_path / "b.json.gz"] * 2, POINT)
    assert twice.rows[0].error == one
    assert "counts once" in twice.warnings[0]


def test_hdf5_estimates_and_histories(qcd1, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update({"Nf": 2, "am": np.float32(0.1), "note": np.bytes_("x")})
        file["mu_over_t"], file["n"], file["err"] = FRAME.to_numpy().T
        file["elsewhere"] = h5py.ExternalLink("b.h5", "/")
    result = qcd1("validate a.h5 --json").json
    assert result["verdict"] == "agree"
    assert len(result["rows"]) == 2
    assert len(result["not_checked"]) == 1
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file.attrs.update(POINT)
        for mu in 0.5, 1:
            group = file.create_group(f"run {mu}")
            group.attrs["mu/T"] = mu
            group["P"] = exact_at("polyakov", mu) + (0.1 + 0.1j) * correlated_noise(1, (4, 300), 0)
            group["links"] = np.zeros((3, 3, 3))
    result = qcd1("validate b.h5 --chain --json").json
    assert result["verdict"] == "agree"
    assert len(result["rows"]) == 4
    assert result["reading"]["sources"][0]["replicas"] == 8
    assert len(result["not_checked"]) == 2
    (tmp_path / "c.h5").write_bytes((tmp_path / "b.h5").read_bytes()[:3000])
    assert qcd1("validate c.h5").refused("HDF5", "cut off")


def test_hdf5_without_h5py_and_a_workbook_name_the_remedy(qcd1, tmp_path, monkeypatch):
    h5py.File(tmp_path / "a.h5", "w").close()
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert qcd1("validate a.h5").refused("qcd1[hdf5]")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    assert qcd1("validate a.xlsx").refused("workbook", "cut off")
    monkeypatch.setitem(sys.modules, "openpyxl.reader.excel", None)
    assert qcd1("validate a.xlsx").refused("qcd1[tables]")


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ({"n": [1, 2], "err": [1, 2, 3]}, {}, "differ in length"),
        ({"n": np.ones((2, 50))}, {}, "chain=True"),
        ({"n": np.ones((50, 2))}, {"chain": True}, "transpose"),
        ({"n": [[1, 2], [3]]}, {"chain": True}, "ragged"),
        ({"n": []}, {}, "no rows"),
        ({"n": object()}, {}, "cannot read"),
        ({"n": 2.0}, {"columns": 3}, "a list or a dictionary"),
        (np.ones((9, 3)), {}, "without names"),
        ({}, {}, "no array"),
        (None, {}, "give file names"),
        ([], {}, "at least one"),
    ],
)
def test_bad_objects_are_refused_with_the_cause(source, options, words):
    with pytest.raises(qcd1.InputError, match=words):
        qcd1.validate(source, POINT, **options)
