"""Lattices in arrays, scans and validations."""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas
import pytest

import qcd1 as library
from qcd1 import InputError, Model
from qcd1.crosscheck import Problem
from qcd1.crosscheck.judging import expectations
from qcd1.crosscheck.testbed.scoring import scored
from qcd1.numeric import Subset
from qcd1.numeric.sampling.lattice.couplings import setup_of, species_of
from qcd1.numeric.sampling.lattice.layout import Tuning
from qcd1.numeric.sampling.lattice.members import members_of
from qcd1.numeric.sampling.lattice.walkers import Walkers
from qcd1.symbolic import Value

STATIC = Model(2, ns=6, nt=4, quarks="static", nc=2, beta=2, am=0.1, mu_over_t=0.8)
STAGGERED = Model(1, ns=2, nt=4, quarks="staggered", am=0.1, mu_over_t=0.8)
OPTIONS = "--nf 2 --nt 4 --nc 2 --beta 2 --am 0.1 --mu-over-t 0.8"
LATTICE = f"{OPTIONS} --ns 6 --quarks static"


def exact(name, model=STATIC):
    return float(library.value(name, model, 10))


def table(model=STATIC, **factors):
    row = {}
    for name in "density", "condensate":
        factor = factors.get(name, 1)
        row |= {name: factor * exact(name, model), f"{name}_err": factor * 1e-4}
    return pandas.DataFrame([row])


def test_arrays_broadcast_over_the_volume():
    phases = library.exact("phase_pq", STATIC, beta="1+1i", ns=[[2], [3]], mu_over_t=[0, 1])
    expected = library.value("phase_pq", STATIC, beta="1+1i", ns=3, mu_over_t=1)
    assert phases.shape == (2, 2)
    assert phases[1, 1] == pytest.approx(complex(expected), rel=1e-12)


@pytest.mark.parametrize("digits", [8, 15])
@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_a_scan_over_the_volume_resumes_plots_and_reads_back(qcd1, name, digits):
    line = f"scan density correlator:1 {OPTIONS} --ns 2,4,8 --quarks static --digits {digits}"
    assert qcd1(f"{line} -o {name} --threads 1").status == 0
    whole = Path(name).read_text()
    if name == "a.csv":
        Path(name).write_text("".join(whole.splitlines(keepends=True)[:2]))
    assert qcd1(f"{line} -o {name} --threads 1 --plot a.png").status == 0
    assert Path(name).read_text() == whole
    result = qcd1(f"validate {name} --json").json
    assert result["verdict"] == "agree"
    assert sorted(row["parameters"]["ns"] for row in result["rows"]) == [2, 2, 4, 4, 8, 8]


def test_a_phase_below_the_range_of_doubles_is_drawn_as_its_logarithm():
    model = Model(2, ns=2, quarks="static", nc=1, group="U", beta=1, mu_over_t=1)
    scan = library.scan(model, ["phase_pq"], ns=[100, 10_000], threads=1)
    (line,) = scan.plot().axes[0].lines
    assert line.get_ydata()[1] == pytest.approx(100 * line.get_ydata()[0])


def test_a_scan_with_an_unsolvable_point_is_refused_before_it_starts(qcd1):
    done = qcd1("scan --nf 1 --ns 2,8 --nt 6 --quarks staggered -o a.csv")
    assert done.refused("8 x 6 is too wide")
    assert not Path("a.csv").exists()


def with_comment(frame):
    Path("a").write_text(f"# Ns = 6, quarks = static\n{frame.to_csv(index=False)}")


def with_attributes(frame):
    with h5py.File("a", "w") as file:
        file.attrs.update({"N_s": 6, "quarks": "static"})
        file.update({name: frame[name].to_numpy() for name in frame})


def with_json(frame):
    results = frame.iloc[0].to_dict()
    Path("a").write_text(json.dumps({"parameters": {"ns": 6, "quarks": "static"}, **results}))


FORMS = {
    "options": (lambda frame: frame.to_csv("a"), "--ns 6 --quarks static"),
    "columns": (lambda frame: frame.assign(Ns=6, quarks="Static").to_csv("a"), ""),
    "column and option": (lambda frame: frame.assign(Ns=6).to_csv("a"), "--quarks static"),
    "renamed": (lambda frame: frame.assign(L=6).to_csv("a"), "--columns L=ns --quarks static"),
    "comment": (with_comment, ""),
    "hdf5": (with_attributes, ""),
    "json": (with_json, ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_lattice_is_read_wherever_it_is_stated(qcd1, form):
    write, options = FORMS[form]
    write(table())
    result = qcd1(f"validate a {OPTIONS} {options} --json").json
    assert result["verdict"] == "agree"
    assert Model(**result["rows"][0]["parameters"]) == STATIC


@pytest.mark.parametrize(
    "comment",
    [
        "Ns = 10000",
        "staggered quarks, Ns = 10000",
        "quarks = staggered",
        "quarks = 2, Ns = 100",
        "quarks = staggered\n# time per sweep: 120 ns",
    ],
)
def test_without_both_ns_and_quarks_a_file_is_about_one_link(qcd1, comment):
    link = Model(2, nt=4, nc=2, beta=2, am=0.1, mu_over_t=0.8)
    Path("a").write_text(f"# {comment}\n{table(link).to_csv(index=False)}")
    result = qcd1(f"validate a {OPTIONS} --json").json
    assert result["verdict"] == "agree"
    assert Model(**result["rows"][0]["parameters"]) == link
    assert "compared with one link" in result["hints"][0]


def test_the_word_staggered_in_another_column_makes_no_lattice(qcd1):
    link = Model(2, nt=4, nc=2, beta=2, am=0.1, mu_over_t=0.8)
    table(link).assign(action="staggered", quarks=1, Ns=10000).to_csv("a", index=False)
    assert qcd1(f"validate a {OPTIONS}").status == 0


def test_skipping_ns_says_that_it_is_no_volume(qcd1):
    link = Model(2, nt=4, nc=2, beta=2, am=0.1, mu_over_t=0.8)
    table(link).assign(Ns=10000).to_csv("a", index=False)
    assert qcd1(f"validate a {OPTIONS} --columns Ns=_ --json").json["hints"] == []


@pytest.mark.parametrize(
    ("datum", "verdict"),
    [
        ({"density": 1.23456789e-15, "err": 1e-20}, "inconclusive"),
        ({"density": 1.23456789e-15}, "inconclusive"),
        ({"density": 1e-4, "err": 1e-4}, "agree"),
        ({"density": 1e-4, "err": 1e-6}, "disagree"),
    ],
)
def test_a_value_that_was_not_told_from_zero_is_no_exact_zero(monkeypatch, datum, verdict):
    heavy = Model(1, ns=4, quarks="static", beta=20, muc_over_t=60, mu_over_t=1)
    unresolved = Value("density", heavy, "0e-73", digits=0)  # which takes seconds to find
    monkeypatch.setattr(expectations, "reference", lambda *_, **__: unresolved)
    result = library.validate(datum, heavy)
    assert result.verdict == verdict
    assert ("could not be told from zero" in "".join(result.not_checked)) == (
        verdict == "inconclusive"
    )


def test_an_unused_ns_gets_a_hint_if_the_data_disagree(qcd1):
    table().assign(Ns=6).to_csv("a", index=False)
    done = qcd1(f"validate a {OPTIONS} --json")
    assert done.status == 1
    assert "If 'Ns' counts the spatial sites" in done.json["hints"][0]


@pytest.mark.parametrize(
    ("factors", "flags"),
    [
        ({"density": 6, "condensate": 6}, "--times-ns"),
        ({"density": 1 / 4}, "--density-over-nt"),
        ({"density": 4}, "--density-times-nt"),
        ({"condensate": 4}, "--condensate-times-nt"),
        ({"density": 6, "condensate": 24}, "--condensate-times-nt --times-ns"),
    ],
)
def test_another_volume_gets_a_hint_that_works(qcd1, factors, flags):
    table(**factors).to_csv("a", index=False)
    (hint,) = qcd1(f"validate a {LATTICE} --json").json["hints"]
    assert hint.endswith(f"add {flags}")
    assert qcd1(f"validate a {LATTICE} {flags}").status == 0


def test_a_history_is_judged_and_a_dropped_phase_is_named():
    model = Model(2, ns=4, quarks="static", nc=1, group="U", beta=1, am=0.1, mu_over_t=0.8)
    noise = np.random.default_rng(1).normal(0, 0.1, 2000)
    right = {"plaquette": exact("plaquette", model) + noise}
    assert library.validate(right, model, chain=True).verdict == "agree"
    quenched = float(library.value("polyakov", model, phase_quenched=True))
    wrong = library.validate({"polyakov": quenched + noise}, model, chain=True)
    assert wrong.verdict == "disagree"
    assert "phase-quenched" in wrong.hints[0]


def test_what_a_family_lacks_is_not_checked():
    result = library.validate(table(STAGGERED).assign(polyakov=0.5, polyakov_err=0.01), STAGGERED)
    assert result.verdict == "agree"
    assert "polyakov has no exact value for staggered quarks" in result.not_checked[0]
    assert "polyakov" in result.summary


def test_a_lattice_that_cannot_be_solved_is_refused():
    with pytest.raises(InputError, match="only at nf = 1 and beta = 0"):
        library.validate(table(STAGGERED), STAGGERED, beta=1)


def test_a_lattice_does_not_score_on_the_problem_of_its_site():
    lattice = Model(1, ns=2, quarks="static")
    validation = library.validate(table(lattice).iloc[:, :2].assign(density_err=1e-3), lattice)
    with pytest.raises(InputError, match="it is about"):
        scored(Problem("link", lattice.site, "One link."), validation, None)


def sampled_links(model, sweeps=150):
    """Return phase-quenched links as [replica, step, …], with their phases."""
    subset = Subset.none()
    setup = setup_of(model, subset, members_of(model, subset), species_of(model))
    walkers = Walkers(setup, 24, np.random.SeedSequence(1))
    tuning = Tuning(np.ones(2), floor=0.0)
    walkers.sweep(tuning, 30)
    target = library.target(model)
    rows = []
    for _ in range(sweeps):
        walkers.sweep(tuning, 1)
        rows.append(walkers.links.reshape(-1, *target.shape).copy())
    links = np.stack(rows, axis=1)
    return {"links": links, "weight": np.exp(1j * target.log_weight(links).imag)}


@pytest.mark.parametrize(
    "model",
    [
        Model(2, ns=3, quarks="static", beta=3, am=0.3, mu_over_t=0.5),
        Model(1, ns=2, nt=4, quarks="staggered", nc=2, group="U", am=0.5, amu=0.1),
    ],
    ids=["static", "staggered"],
)
def test_raw_links_are_measured_and_obey_the_identities(model, tmp_path):
    path = tmp_path / "run.npz"
    np.savez(path, **sampled_links(model))
    right = library.validate(path, model, chain=True)
    assert right.agrees
    assert right.identities.hold
    wrong = library.validate(path, model, chain=True, am=1)
    assert wrong.verdict == "disagree"
    assert wrong.identities.hold is False


def test_the_plaquettes_identity_sees_another_beta():
    model = Model(0, ns=4, nc=2, beta=2)
    result = library.validate(sampled_links(model), model, chain=True, beta=2.4)
    assert result.identities.hold is False
    assert "plaquette loop" in result.identities.name


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ((50, 6, 4, 2, 2, 2), r"\(4, 6, 2, 2, 2\), not \(6, 4, 2, 2, 2\)"),
        ((4, 6, 2, 2, 2), "t, x, direction, N, N"),
        ((50, 4, 6, 2, 2, 2), "not in SU"),
    ],
)
def test_links_of_another_form_are_refused(shape, words):
    with pytest.raises(InputError, match=words):
        library.validate({"links": np.ones(shape)}, STATIC, chain=True)


def test_the_vectors_of_a_lattice_hold_what_the_target_computes(qcd1):
    assert qcd1(f"target {LATTICE} --points 3 -o vectors.csv").status == 0
    frame = pandas.read_csv("vectors.csv")
    target = library.target(STATIC)

    def numbers(name):
        return (frame[name] + 1j * frame[f"{name}_im"]).to_numpy()

    def matrices(stem):
        places = np.ndindex(target.shape)
        columns = [numbers(f"{stem}_t{t}_x{x}_nu{nu}_{a + 1}{b + 1}") for t, x, nu, a, b in places]
        return np.transpose(columns).reshape(3, *target.shape)

    links = matrices("link")
    assert np.linalg.det(links) == pytest.approx(1)
    assert numbers("log_weight") == pytest.approx(target.log_weight(links))
    assert matrices("drift") == pytest.approx(target.drift(links))
    assert numbers("plaquette") == pytest.approx(target.measure("plaquette", links))
