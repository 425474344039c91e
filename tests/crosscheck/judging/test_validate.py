"""Tables of estimates."""

import gzip
import re

import numpy as np
import pandas
import pytest
from helpers import DATA
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from qcd1 import crosscheck, symbolic
from qcd1.crosscheck.judging import expectations
from qcd1.model import InputError, Model, limits

P = "--nf 2 --am 0.1 --nt 4"
FILES = DATA / "user-files"
CLEAN = crosscheck.validate(FILES / "clean.csv")
MUS = np.arange(1, 9) / 4


def exact(name, mus=MUS):
    return np.array(
        [float(symbolic.value(name, Model(2, am=0.1, nt=4, mu_over_t=mu))) for mu in mus]
    )


def table(**columns):
    return "mu/T," + pandas.DataFrame(columns, MUS).to_csv()[1:]


def pulls(rows, name="density"):
    return {
        r["parameters"]["mu_over_t"]: r["pull"]
        for r in rows
        if (r["quantity"], r["part"]) == (name, "real")
    }


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("clean.csv", "", 10),
        ("spreadsheet.csv", "", 5),
        ("fortran.dat", P + " --columns mu_over_t,density,density_err", 5),
        ("brackets.txt", "", 10),
        ("long-complex.csv", P, 10),
        ("bare-mu.csv", "--mu-is-amu", 5),
        ("bare-mu.csv", "--columns mu=amu", 5),
    ],
)
def test_the_samples_that_agree(validate, name, options, count):
    done = validate(name, options + " --json")
    assert (done.status, done.json["verdict"], len(done.json["rows"])) == (0, "agree", count)
    assert pulls(done.json["rows"]) == pytest.approx(pulls(CLEAN.as_dict()["rows"]), rel=1e-3)
    assert done.json["chi2"] == pytest.approx(sum(row["pull"] ** 2 for row in done.json["rows"]))


def test_the_other_samples(validate):
    assert validate("fortran.dat", P).refused("--columns")
    assert validate("bare-mu.csv").refused("--mu-is-amu")
    assert "acceptance" in validate("long-complex.csv", P + " --json").json["not_checked"][0]
    bad = validate("one-bad-point.csv", "--json")
    assert (bad.status, bad.json["hints"], bad.json["rows"][0]["parameters"]["mu_over_t"]) == (
        1,
        [],
        "1",
    )
    third = validate("polyakov-over-3.csv")
    assert (third.status, "tr P / 3" in third.out, "--polyakov-over-3" in third.out) == (
        1,
        True,
        True,
    )
    assert validate("polyakov-over-3.csv", "--polyakov-over-3").status == 0


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    separator=st.sampled_from([",", ", ", ";", "\t", "   "]),
    comma=st.booleans(),
    quote=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Läufe 1d QCD", "# run 7 of 12", "Results, 3 March"]),
    header=st.sampled_from(["µ/T|n|dn|P|dP", "MU_OVER_T|Density|err|Polyakov|err"]),
    commented=st.booleans(),
    gaps=st.booleans(),
)
def test_any_dialect_gives_the_result_of_the_clean_file(
    tmp_path, encoding, separator, comma, quote, newline, title, header, commented, gaps
):
    def cell(text):
        text = text.replace(".", ",") if comma else text
        return f'"{text}"' if quote or (comma and "," in separator) else text

    rows = [line.split(",")[3:] for line in (FILES / "clean.csv").read_text().splitlines()[1:]]
    lines = [title, f"# Nf = 2, am = {'0,1' if comma else '0.1'}; N_t: 4"]
    lines += ["# " * commented + header.replace("|", separator)]
    for row in rows:
        lines += [separator.join(map(cell, row)), *[separator * 4, "# more"] * gaps]
    (tmp_path / "own").write_bytes(newline.join(lines).encode(encoding))
    found = crosscheck.validate(tmp_path / "own")
    assert [(r.model, r.name, r.pull) for r in found.rows] == [
        (r.model, r.name, r.pull) for r in CLEAN.rows
    ]


def test_cells_with_spaces_and_blocks_with_their_own_parameters_and_headers(validate):
    text = "# nf = 1\n# mu/T  P\n0  0.83 +- 0.01\n# nf = 2\n# mu/T  n\n0  ( 0.01(1), 0.00(1) )\n"
    rows = validate(text, "--json").json["rows"]
    assert {(r["parameters"]["nf"], r["quantity"], r["error"]) for r in rows} == {
        (1, "polyakov", 0.01),
        (2, "density", 0.01),
    }


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("mu/T,n,err\n0.5,1.0x,0.1\n", P, ["line 2, column 2", "1.0x"]),
        ("mu/T,n,err\nO.5,l.0,0.1\n1,2,0.1\n", P, ["line 2"]),
        ("mu/T,n,err\n0.5,inf,0.1\n", P, ["line 2, column 2"]),
        ("mu/T,n,err\n0.5,1.0,-0.1\n", P, ["line 2, column 3"]),
        ("mu/T,n,err\n0.5,1.0,0.1\n0.6,1.1\n", P, ["line 3", "2 cells"]),
        ("mu/T;n;err\n0,5;1.035;0,1\n", P, ["line 2", "decimal mark"]),
        ("mu/T,n,density\n0.5,1,1\n", P, ["two columns"]),
        ("nf,n,err\n3,0,0.1\n", P, ["nf", "3", "2"]),
        ("# am = 0.2\nn,err\n0,0.1\n", P, ["am", "0.2", "0.1"]),
        ("amu,mu/T,n,err\n0.1,0.1,0,0.1\n", P, ["conflict"]),
        ("# mu = 0.5\nn,err\n0,0.1\n", P, ["--mu-is-amu"]),
        ("n,err\n0,0.1\n", "", ["--nf"]),
        ("nt,n,err\n3,0,0.1\n", "--nf 1", ["line 2", "even"]),
        ("mu/T,n,err\n0.5,nan,0.1\n1,,\n", P, ["nothing could be checked"]),
        ("mu/T,energy\n0.5,1\n", P, ["nothing could be checked", "energy"]),
        ("mu/T,n,err\n", P, ["no row"]),
        ("{\n", P, ["JSON"]),
        ("missing.csv", P, ["missing.csv"]),
        (".", P, ["plain file"]),
    ],
)
def test_bad_files_are_refused_with_the_cause(validate, text, options, words):
    done = validate(text, options)
    assert done.refused(*words), done


def test_gaps_are_listed(validate):
    found = validate("mu/T,n,err,energy\n0,0.0,0.1,5\n1,NaN,0.1,5\n2,2.9,,5\n", P + " --json").json
    assert (len(found["rows"]), len(found["not_checked"])) == (1, 3)


def test_a_wrong_imaginary_part_disagrees(validate):
    assert validate("mu/T,n,err\n0,0.0+0.9j,0.1\n", P).status == 1


def test_rounding_explains_half_a_step_and_no_more(validate):
    assert validate("P,err\n0.833,0.000\n", "--nf 1").status == 0
    assert validate("P,err\n0.836,0.000\n", "--nf 1").status == 1
    assert validate("P\n0.833\n", "--nf 1").status == 0
    assert validate("P\n0.834\n", "--nf 1").status == 1
    assert "few printed digits" in validate("P\n0.8\n", "--nf 1").out


def test_values_without_errors_report_their_digits(validate):
    text = f"P\n0.8{'3' * 29}{'9' * 20}\n"
    done = validate(text, "--nf 1 --tolerance 1e-25 --json")
    assert (done.status, int(done.json["rows"][0]["digits"]), done.json["rows"][0]["pull"]) == (
        0,
        30,
        None,
    )
    assert validate(text, "--nf 1 --tolerance 1e-35").status == 1


@pytest.mark.slow
def test_false_alarms_stay_rare_when_observables_move_together():
    names, generator, alarms = (
        ["density", "condensate", "polyakov", "antipolyakov"],
        np.random.default_rng(1),
        0,
    )
    truth = {name: exact(name) for name in names}
    for _ in range(150):
        noise, data = generator.normal(size=len(MUS)) * 1e-3, {"mu/T": MUS}
        for name in names:
            data |= {name: truth[name] + noise, f"{name}_err": 1e-3}
        alarms += not crosscheck.validate(
            data, {"nf": 2, "am": 0.1, "nt": 4}, false_alarm=0.05
        ).agrees
    assert alarms <= 150 * 0.05


def test_a_small_bias_at_every_point_disagrees(validate):
    assert validate(table(n=exact("density") + 0.0025, dn=0.001), P).status == 1


QUENCHED = crosscheck.exact("density", nf=2, am=0.1, nt=4, mu_over_t=MUS, phase_quenched=True)
NOISE = np.random.default_rng(2).normal(size=len(MUS)) * 1e-4


@pytest.mark.parametrize(
    ("columns", "option"),
    [
        ({"n": 2 * exact("density"), "pbp": 2 * exact("condensate")}, "--total"),
        ({"n": exact("density") / 3}, "--baryon-number"),
        ({"n": exact("density", 4 * MUS)}, "--mu-is-amu"),
        ({"n": -exact("density"), "P": exact("antipolyakov")}, "--flip-mu"),
        ({"n": exact("density"), "P": exact("antipolyakov")}, "--swap-loops"),
        ({"pbp": exact("condensate") * 1.01**0.5}, "--condensate-without-cosh"),
        ({"pbp": exact("condensate") * 4}, "--condensate-times-nt"),
        ({"pbp": exact("condensate") / 4}, "--condensate-over-nt"),
        ({"n": np.array(QUENCHED)}, "--phase-quenched"),
        ({"n": 2 * exact("density"), "P": exact("polyakov") / 3}, "--polyakov-over-3 --total"),
        ({"n": exact("density") + 4 * NOISE}, "--error-scale"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_a_slip_gets_the_hint_whose_option_makes_it_agree(validate, columns, option):
    noisy = {}
    for name, values in columns.items():
        noisy |= {name: values + NOISE, f"d{name}": 1e-4}
    done = validate(table(**noisy), P + " --json")
    (hint,) = done.json["hints"]
    assert (done.status, done.json["verdict"], option in hint) == (1, "disagree", True)
    assert validate(table(**noisy), f"{P} {hint[hint.index('--') :]}").status == 0


def test_data_that_are_just_wrong_get_no_hint(validate):
    assert validate(table(n=exact("density") * 1.01, dn=1e-3), P + " --json").json["hints"] == []


def test_the_phase_quenched_density_is_a_derivative_of_its_partition_function():
    up, down = (
        float(symbolic.value("Z_pq", Model(2, am=0.1, nt=4, mu_over_t=mu)))
        for mu in ("1.00001", "0.99999")
    )
    assert QUENCHED[3] == pytest.approx(np.log(up / down) / 4e-5)


def test_a_data_frame_is_a_source():
    found = crosscheck.validate(pandas.read_csv(FILES / "clean.csv"))
    assert [row.pull for row in found.rows] == pytest.approx(
        [(row.value - row.exact) / row.error for row in CLEAN.rows],
        rel=1e-9,  # no rounding
    )


def test_the_size_limit_holds_after_decompression(tmp_path, monkeypatch):
    (tmp_path / "a.gz").write_bytes(
        gzip.compress((FILES / "clean.csv").read_bytes() + b"\n" * 10**5)
    )
    np.savez_compressed(tmp_path / "a.npz", density=np.zeros(10**5))
    assert crosscheck.validate(tmp_path / "a.gz").agrees
    monkeypatch.setattr(limits, "FILE_BYTES", 10**4)
    for name in ("a.gz", "a.npz"):
        with pytest.raises(InputError, match="more than"):
            crosscheck.validate(tmp_path / name, chain=True)


def test_a_history_without_chain_is_refused_by_its_length(validate, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 10)
    assert validate("n\n" + "0.1\n" * 11, P).refused("--chain")


def test_text_from_the_file_stays_text(validate):
    done = validate("n,err,\x1b[31m[red]$\\bad{$<b>\n0,0.1,1\n", P + " --plot a.svg")
    assert (done.status, "\x1b" in done.out, "[red]" in done.out) == (0, False, True)


def test_the_plot_holds_the_data_the_curve_and_the_pulls(validate, tmp_path):
    assert validate("clean.csv", "--plot a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    top, below = CLEAN.plot(tmp_path / "b.png").axes[:2]
    mus, curve = top.lines[0].get_data()
    assert curve == pytest.approx(exact("density", mus))
    assert list(top.lines[1].get_ydata()) == [0.5215, 1.0352, 1.9671, 2.6294, 2.9013]
    assert sorted(below.lines[0].get_ydata()) == sorted(pulls(CLEAN.as_dict()["rows"]).values())
    assert re.search("pull", below.get_ylabel())


@pytest.mark.parametrize(("error", "is_checked"), [(5.1e-8, True), (4.9e-8, False)])
def test_a_reference_must_be_ten_times_sharper_than_the_data(monkeypatch, error, is_checked):
    blurred = symbolic.value("polyakov", Model(1), 8)
    monkeypatch.setattr(expectations, "reference", lambda *arguments, **options: blurred)
    found = crosscheck.validate({"polyakov": 5 / 6, "err": error}, nf=1)
    assert found.verdict == ("agree" if is_checked else "inconclusive")
    assert bool(found.not_checked) != is_checked


def test_a_blurred_reference_supports_no_hint(monkeypatch):
    point = {"nf": 2, "am": 0.1, "mu_over_t": 1}
    data = {"density": float(symbolic.value("density", Model(**point), phase_quenched=True))}
    data["err"] = 1e-6
    assert "phase-quenched" in crosscheck.validate(data, point).hints[0]
    assert crosscheck.validate(data | {"sign_sq": "1.00(5)"}, point).hints

    def rough_if_quenched(name, model, digits, phase_quenched):
        return symbolic.value(
            name, model, 3 if phase_quenched else 18, phase_quenched=phase_quenched
        )

    monkeypatch.setattr(expectations, "reference", rough_if_quenched)
    assert crosscheck.validate(data, point).hints == ()


@pytest.mark.parametrize("digits", [10, 15])
def test_a_phase_quenched_scan_says_so_and_reads_back(qcd1, digits):
    line = f"scan Z density --nf 1,2 --am 0.1 --mu-over-t 0.5:2:0.5 -o a.csv --digits {digits}"
    assert qcd1(f"{line} --phase-quenched --plot a.png").status == 0
    assert set(pandas.read_csv("a.csv")["quenching"]) == {"phase-quenched"}
    assert qcd1(f"{line} --phase-quenched").status == 0
    assert qcd1(line).refused("other settings")
    assert qcd1("validate a.csv --phase-quenched").status == 0
    assert qcd1("validate a.csv").status == 0
    unmarked = qcd1("validate a.csv --columns quenching=_ --json")
    assert "--phase-quenched" in unmarked.json["hints"][0]
    assert qcd1("scan --nf 1 --phase-quenched --samples 1e4").refused("exact values only")


@pytest.mark.parametrize(("options", "words"), [("", "--nf"), ("--nf 0", "without quarks")])
def test_a_long_curve_without_its_flavours_is_refused(validate, options, words):
    rows = "".join(f"{k / 10},1.0,0.1\n" for k in range(21))
    assert validate(f"mu/T,density,err\n{rows}", options).refused(words)


def test_a_constant_weight_has_no_density_on_arrays():
    assert not crosscheck.exact("density", "polyakov-chain", mu=np.linspace(0, 1, 30)).any()
