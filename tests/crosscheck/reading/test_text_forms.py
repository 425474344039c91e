"""Text in many forms. The densities at mu/T = 0.5 and 1 are 1.1156 and 2.0777."""

import numpy as np
import pandas
import pytest
from helpers import correlated_noise

import qcd1 as library

P = "--nf 2 --am 0.1 --nt 2"
ORDERED = "--columns mu/T,n,err"
FRAME = pandas.DataFrame({"mu/T": [0.5, 1], "density": [1.116, 2.077], "density error": 0.002})
RUNS = pandas.DataFrame({"mu/T": [0.5, 0.5, 1, 1], "density": [1.114, 1.118, 2.075, 2.079]})
MEANS = RUNS.groupby("mu/T").agg(["mean", "sem"])
NESTED = FRAME.assign(nf=2).set_index(["nf", "mu/T"])


def densities(done):
    assert done.status in (0, 1, 4), done
    rows = sorted(done.json["rows"], key=lambda row: row["value"])
    assert {row["quantity"] for row in rows} == {"density"}
    return [(float(r["parameters"]["mu_over_t"]), r["value"], r["error"]) for r in rows]


FORMS = {
    "to_string": (FRAME.to_string(), ""),
    "to_string without index": (FRAME.to_string(index=False), ""),
    "to_string with a named index": (FRAME.set_index("mu/T").to_string(), ""),
    "to_string with two levels": (MEANS.to_string(), ""),
    "to_string with a sparse index": (NESTED.to_string(), ""),
    "to_string with a long name": (
        FRAME.set_axis(["mu/T", "mean density", "err"], axis=1).to_string(),
        "",
    ),
    "to_csv with an index": (FRAME.to_csv(), ""),
    "to_csv of means": (MEANS.to_csv(), ""),
    "to_csv of flat means": (MEANS.reset_index().to_csv(index=False), ""),
    "to_csv of an array": (pandas.DataFrame(FRAME.to_numpy()).to_csv(), ORDERED),
    "to_csv of an array, renamed": (
        pandas.DataFrame(FRAME.to_numpy()).to_csv(index=False),
        "--columns 0=mu/T,1=n,2=err",
    ),
    "to_latex": (FRAME.to_latex(), ""),
    "to_latex of means": (MEANS.to_latex(), ""),
    **{
        f"to_json {o}": (FRAME.to_json(orient=o), "")
        for o in ("columns", "index", "split", "table")
    },
    "to_json values": (FRAME.to_json(orient="values"), ORDERED),
    "to_json lines": (FRAME.to_json(orient="records", lines=True), ""),
    "to_json, indented": (FRAME.to_json(orient="records", indent=2), ""),
    "to_json with a lost index": (FRAME.set_index("mu/T").to_json(), "--columns '(row name)=mu/T'"),
    "JSON of lists": ('{"nf": 2, "mu/T": [0.5, 1], "n": [1.116, 2.077], "dn": 0.002}', ""),
    "JSON of runs": (
        '[{"params": {"mu/T": 0.5}, "results": {"n": {"mean": 1.116, "err": 0.002}}},'
        ' {"params": {"mu/T": 1}, "results": {"n": {"mean": 2.077, "err": 0.002}}}]',
        "",
    ),
    "print of an array": (str(FRAME.to_numpy()), ORDERED),
    "repr of an array": (repr(FRAME.to_numpy()), ORDERED),
    "print of tuples": ("[(0.5, 1.116, 0.002), (1.0, 2.077, 0.002)]", ORDERED),
    "a tuple a line": ("(0.5, 1.116, 0.002)\n(1.0, 2.077, 0.002)", ORDERED),
    "a list a line": ("mu/T, n, err\n[0.5, 1.116, 0.002]\n[1.0, 2.077, 0.002]", ""),
    "Mathematica": (
        'data = {{"mu/T", "n"}, {1/2, Around[1.116,\n 0.002]}, (* a *)\n'
        "{1, Around[2.077, 2.*^-3]}};",
        "",
    ),
    "Markdown": ("| **mu/T** | n |\n|---:|:-:|\n| 0.5 | 1.116(2) |\n| 1 | 2.077(2) |", ""),
    "boxes": (
        "┌──────┬───┐\n│ mu/T │ n │\n├──────┼───┤\n"
        "│ 0.5 │ 1.116(2) │\n│ 1 │ 2.077(2) │\n└──────┴───┘",
        "",
    ),
    "LaTeX by hand": (
        "\\begin{table}[h]\n\\caption{Results for $N_f=2$, $am=0.1$.}\n"
        "\\begin{tabular}{|c|c|}\\hline\n"
        "$\\mu/T$ & $\\langle n\\rangle$ \\\\ \\hline\n$0.5$ & $1.116 \\pm 0.002$ \\\\\n"
        "$1$ & $20.77(2)\\times 10^{-1}$ \\\\ \\hline\n\\end{tabular}\n\\end{table}",
        "",
    ),
    "R's print": (
        "  mu_over_t density   err\n1       0.5   1.116 0.002\n2       1.0   2.077 0.002",
        "",
    ),
    "R's csv": ('"","mu_over_t","n","err"\n"1",0.5,1.116,0.002\n"2",1,2.077,0.002', ""),
    "numbers in brackets": (
        "# (1) mu/T (2) quark number (3) err\n0.5 1.116 0.002\n1 2.077 0.002",
        "",
    ),
    "numbers from 0": ("# [0]mu/T [1]n [2]err\n0.5 1.116 0.002\n1 2.077 0.002", ""),
    "numbers behind": ("# mu/T(1) n(2) err(3)\n0.5 1.116 0.002\n1 2.077 0.002", ""),
    "a name a line": (
        "# column 1: mu/T\n# column 2: n\n# column 3: err\n0.5 1.116 .002\n1 2.077 .002",
        "",
    ),
    "units": ("mu/T,n,err\n[-],[-],[-]\n0.5,1.116,0.002\n1,2.077,0.002", ""),
    "pairs": ("mu/T=0.5 n=1.116 err=0.002\nmu/T=1 n=2.077 err=0.002", ""),
    "a log": (
        "Starting run 7\nN = 1000\nmu/T: 0.5\nquark number: 1.116 +- 0.002\n\nmu/T: 1\n"
        "Result: n = 2.077\nn_err = 0.002\nDone in 12 s",
        "",
    ),
    "a table and a summary": ("mu/T n\n0.5 1.116(2)\nmu/T = 1, n = 2.077(2)", ""),
    "parameters behind a row": ("n err\n1.116 0.002 # mu/T = 0.5\n2.077 0.002 # mu/T = 1", ""),
    "a table of parameters": ("nf,am\n2,0.1\n\nmu/T,n,err\n0.5,1.116,0.002\n1,2.077,0.002", ""),
    "many labels": ("a,b,c,d,e,mu/T,n\nx,y,z,u,v,0.5,1.116(2)\nx,y,z,u,v,1,2.077(2)", ""),
    "times": ("when,mu/T,n\n2026-01-02 12:00:01,0.5,1.116(2)\n2026-01-02 12:00:02,1,2.077(2)", ""),
    "titles": ("run 7 of 12\n2026-01-02\nmu/T n err x\n0.5 1.116 0.002 1\n1 2.077 0.002 1", ""),
    "another header": ("mu/T,n,err\n0.5,1.116,0.002\nerr,mu/T,n\n0.002,1,2.077", ""),
    "two parts of mu": ("Re mu/T,Im mu/T,n\n0.5,0,1.116(2)\n1,0,2.077(2)", ""),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_the_same_numbers(validate, name):
    text, options = FORMS[name]
    done = validate(text + "\n", f"{P} {options} --json")
    assert np.ravel(densities(done)) == pytest.approx([0.5, 1.116, 0.002, 1, 2.077, 0.002])
    (source,) = done.json["reading"]["sources"]
    if "JSON" not in source["form"] and "list" not in source["form"] and "=" not in text:
        others = {line for lines in source["other_lines"].values() for line in lines}
        rows = {int(row["place"].split()[1]) for row in done.json["rows"]}
        assert others | rows >= set(range(1, len(text.splitlines()) + 1)) or name == "a log"


@pytest.mark.parametrize(
    ("comment", "parameters"),
    [
        ("nf = 2, mu/T = 0.5 + 0.3i", {"mu_over_t": "0.5+0.3i"}),
        ("nf = 2, mu/T = 0.5 - 0.3 i.", {"mu_over_t": "0.5-0.3i"}),
        ("nf=2 mu/T=(0.5,0.3) am=0.1", {"mu_over_t": "0.5+0.3i", "am": "0.1"}),
        ("nf = 2, mu/T = 0.5 i", {"mu_over_t": "0.5i"}),
        ("nf = 2, mu/T = i*0.5", {"mu_over_t": "0.5i"}),
        ("nf = 2; Re mu/T = 0.5; Im mu/T = 0.3", {"mu_over_t": "0.5+0.3i"}),
        ("Nf = 2 flavours, mu/T = 1 / 3", {"mu_over_t": "1/3"}),
        ("two flavours, quark mass = 0.1 (bare)", {"am": "0.1"}),
        ("run 7 nf = 2 - second try", {}),
        ("nf = 2, mu/T = 1, Im parts omitted", {"mu_over_t": "1"}),
        ("nf = 2, mu/T = 1, I ran this twice", {"mu_over_t": "1"}),
        ("nf = 2, Re beta = 1, Im beta = 2", {"beta": "1+2i"}),
        ("nf 2 am 0.1", {"am": "0.1"}),
        ("./run --nf 2 --mu-over-t 0.5 --seed 4", {"mu_over_t": "0.5"}),
        ('{"nf": 2, "am": 0.1, "T": 0.5}', {"am": "0.1"}),
        ("nf am\n# 2 0.1", {"am": "0.1"}),
        ("nf = 2, a mu = 0.25", {"mu_over_t": "0.5"}),
        ("nf = 2, am = 1 x 10^-1", {"am": "0.1"}),
        ("U(1) model, nf = 2", {"nc": 1, "group": "U"}),
        ("SU(N) with N = 4, nf = 2", {"nc": 4}),
        ("gauge group: SU2, nf = 2", {"nc": 2}),
        ("group = U, nc = 2, nf = 2", {"nc": 2, "group": "U"}),
        ("group: A, nf = 2, m: the quark mass", {}),
        ("Z3 subsets in SL(3,C), uniform in U(0,1); nf = 2", {}),
    ],
)
def test_a_comment_is_read_whole(validate, comment, parameters):
    found = validate(f"# {comment}\nP,err\n1,0.1\n", "--json").json
    assert found["parameters"] == {"nf": 2, "am": "0", "mu_over_t": "0", "nt": 2} | parameters


@pytest.mark.parametrize(
    "comment",
    ["mu/T = 0.5 + x", "mu/T = 0.5 to 2", "mu/T = 0.5, 1.0", "mu/T = pi/3", "mu/T = 2 pi",
     "mu/T = 2*pi/3", "mu/T = 0.5 (imaginary)", "mu/T = 0.5(1)", "mu/T = 0:2:0.5", "am = 10^-2",
     "am = 5 MeV", "am = small", "1/m = 10", "2 kappa = 0.4", "isospin mu/T = 0.5", "nt = 4 x 2",
     "mu/T = 0.5 .. 2", "mu/T = [0.5, 1]", "SO(3)", "SU(2) subgroups", "2+1 flavours",
     "2*kappa = 0.4", "am^2 = 0.01", "mu/T = 0 -> 2", "beta/3 = 1"],
)  # fmt: skip
def test_a_comment_is_never_read_in_part(validate, comment):
    options = "" if "flavours" in comment else "--nf 2"
    done = validate(f"# {comment}\nP,err\n1,0.1\n", options)
    assert done.refused("line 1"), done


def test_an_unreadable_comment_gives_way_to_an_option_or_a_column(validate):
    done = validate("# mu/T = pi/3\nn,err\n2.15,0.01\n", f"{P} --mu-over-t 1.047")
    assert done.status == 0
    assert "'mu/T = pi/3'" in done.out
    assert validate("# mu/T = 0.5 to 1\nmu/T,n\n1,2.077(2)\n", P).status == 0
    assert "'mu_I/T = 0.3' is not a known" in validate("# mu_I/T = 0.3\nn\n0.0(1)\n", P).out


@pytest.mark.parametrize(
    "first", ["1/2 9.9", "0.5 9.9x", "O.5 9.9", "half 9.9", "0.5 ****", "0,5 x"]
)
def test_a_first_line_that_could_be_data_is_no_title(validate, first):
    done = validate(f"{first}\n1 2.077703123\n1.5 2.693362081\n", f"{P} --columns mu/T,n")
    assert done.status in (1, 2)
    assert "line 1" in done.out + done.err


def test_a_first_row_0_1_is_left_to_the_user(validate):
    text = "0,1\n1.0,2.077703123\n"
    assert validate(text, f"{P} --columns mu/T,n").refused("--columns 0=mu/T,1=n")
    assert validate(text, f"{P} --columns 0=mu/T,1=n").status == 0


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("0.5 9.9\nmu/T n\n1 2.0777\n", "", ["2 columns", "--columns"]),
        ("mu/T,n,err\n1,2.077,0.002\n0.5\n", "", ["line 3 has 1 cell,"]),
        ("mu/T n\n0.5 1.116 0.002\n", "", ["3 cells", "--columns"]),
        ("0.5 1.116\n1 2.077\n", "--columns mu/T,n,P,err", ["2 cells", "--columns has 4"]),
        ("mu/T n\n0.5 1.116\n... ...\n", "", ["line 3"]),
        ("mu/T n\n0.5 ******\n", "", ["overflowed"]),
        ("n P\n2.077123101.106123 1\n", "", ["touch"]),
        ("{{0.5, 1.116},\n{1, 2.0", "--columns mu/T,n", ["never closes"]),
        ("{{0.5, {1.116, 0.002}}}\n", ORDERED, ["mixes numbers and lists"]),
        ("{{0.5, 1.116}, {1, 2.077},\n{2}}\n", "--columns mu/T,n", ["a row on line 2 has 1 cell"]),
        ('{"n": [1, 2\n', "", ["JSON", "cut off"]),
        ('{"format": "qcd1.simulate", "format_version": 1}\n', "", ["lacks the entry"]),
        ("P 1.7\nn 2.1\n", "--chain", ["--columns observable,value"]),
        ("n\n" + "".join(f"2.{k}\n" for k in range(30)), "", ["--chain"]),
        ("group,n\nSO(3),0.0(1)\n", "", ["SU(N) or U(N)"]),
        ("P,P_real\n1+1j,2\n", "", ["not the real part"]),
        ("n = 2.08 or so\n", "", ["line 1", "or so"]),
        ("just words\n", "", ["no row of numbers"]),
        ("\n", "", ["empty"]),
    ],
)
def test_a_refusal_names_what_it_saw(validate, text, options, words):
    done = validate(text, f"{P} {options}")
    assert done.refused(*words), done


@pytest.mark.parametrize(
    ("start", "word"),
    [
        (b"\xd0\xcf\x11\xe0", "cannot read it as a workbook"),
        (b"\x80\x04\x95", "pickle"),
        (b"\0\1\2", "binary"),
    ],
)
def test_other_files_are_named(qcd1, tmp_path, start, word):
    (tmp_path / "a").write_bytes(start + bytes(range(1, 99)))
    assert qcd1("validate a").refused(word)


LOOP = 1.106 + 0.3 * correlated_noise(1, 600, 0.3) + 0.3j * correlated_noise(2, 600, 0.3)
HISTORIES = {
    "columns": ("ReP ImP\n", "{0.real:.6f} {0.imag:.6f}", ""),
    "glued": ("", "{0.real:9.6f}{0.imag:9.6f}", "--columns ReP,ImP"),
    "glued exponents": ("", "{0.real:14.7E}{0.imag:14.7E}", "--columns ReP,ImP"),
    "decimal commas": ("ReP;ImP\n", "{0.real:.6f};{0.imag:.6f}", ""),
    "numpy's complex": ("# P\n", " ({0.real:.6f}+{0.imag:.6f}j)", ""),
    "a ib": ("step P\n", "{1} {0.real:.6f} i{0.imag:.6f}", ""),
    "wrapped": ("# t x ReP ImP\n", " 0.0 1.0 {0.real:.6f}\n {0.imag:.6f}", ""),
    "tagged": ("", "ReP {0.real:.6f}\nS 0.1\nImP {0.imag:.6f}", "--columns observable,value"),
    "tagged parts": ("name re im\n", "P {0.real:.6f} {0.imag:.6f}", ""),
    "assignments": ("", "step={1} ReP={0.real:.6f} ImP={0.imag:.6f}", ""),
    "an assignment a line": ("", "ReP: {0.real:.6f}\nImP: {0.imag:.6f}", ""),
    "chatter": ("# ReP ImP\n", "{0.real:.6f} {0.imag:.6f}\n\n# next step\n# t = {1}", ""),
    "times": ("step ReP ImP\n", "{1}.5 {0.real:.6f} {0.imag:.6f}", ""),
    "a step size": ("step ReP ImP\n", "0.01 {0.real:.6f} {0.imag:.6f}", ""),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_a_history_in_any_form_keeps_every_row(validate, name):
    header, line, options = HISTORIES[name]
    text = header + "".join(line.format(value, k) + "\n" for k, value in enumerate(LOOP))
    text = text.replace(".", ",") if name == "decimal commas" else text
    done = validate(text, f"{P} --mu-over-t 1 --chain {options} --json")
    assert done.status == 0, done
    means = {row["part"]: row["value"] for row in done.json["rows"]}
    assert means == pytest.approx({"real": LOOP.real.mean(), "imag": LOOP.imag.mean()}, abs=1e-6)


def test_a_long_history_keeps_its_line_numbers_and_comments(validate):
    rows = ["2.0777000 1.1060000\n"] * 150_000
    rows[100_000] = "2.0777000 inf\n"
    text = "# mu/T = 1\nn P\n" + "".join(rows) + "# mu/T = 0\n" + "0.0 1.277\n" * 60_000
    found = validate(text, f"{P} --chain --json").json
    assert found["reading"]["sources"][0]["rows"] == 210_000
    assert "line 100003" in found["reasons"][0]
    assert sorted(row["parameters"]["mu_over_t"] for row in found["rows"]) == ["0", "0", "1"]


@pytest.mark.parametrize(("written", "meant"), [("i", 1j), ("-i", -1j), ("1-i", 1 - 1j)])
def test_a_parameter_may_be_written_as_for_any_other_command(written, meant):
    table = {"polyakov": [complex(library.value("polyakov", nf=0, beta=meant))]}
    assert library.validate(table, nf=0, beta=written).verdict == "agree"


@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!", "#NAME?", "#WERT!"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_row_that_begins_with_a_spreadsheets_error_is_no_comment(validate, error, separator):
    rows = ["mu/T,n,err", "1,2.077,0.002", f"{error},1.116,0.002", "1,2.078,0.002"]
    assert validate("\n".join(rows).replace(",", separator), P).refused("line 3")


def test_a_comment_may_begin_with_an_exclamation(validate):
    assert validate("mu/T,n,err\n#NOTE! second run\n1,2.077,0.002\n", P).status == 0


def test_an_unread_result_below_a_list_is_named_by_its_own_line(validate):
    text = "{{0.5, 1.116, 0.002}, {1, 2.077, 0.002}}\nwe also found 1.23(4) here\n"
    done = validate(text, f"{P} {ORDERED}")
    assert "Not checked: line 2: a result in a form that is not read" in done.out
