"""The suite's form is scored alike in every format, and none of its rows is lost."""

import io
import json
from pathlib import Path

import pandas
import pytest

import qcd1 as library
from qcd1.crosscheck.testbed.forms import form

PROBLEM = library.suite()["su3-complex-mu"]


@pytest.fixture(scope="module")
def filled():
    frame = pandas.read_csv(io.StringIO(form()))
    for row, quantity in frame["quantity"][frame["problem"] == PROBLEM.name].items():
        exact = complex(library.value(quantity, PROBLEM.model))
        cells = round(exact.real, 4), 0.001, round(exact.imag, 4), 0.25
        frame.loc[row, ["value", "error", "imag", "mean_phase"]] = cells
    return frame


def write(text):
    Path("a").write_text(text)


def with_title_and_notes(frame, engine):
    with open("a", "wb") as file, pandas.ExcelWriter(file, engine) as book:
        pandas.DataFrame(["Langevin, run 3"]).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="form", index=False, startrow=2, startcol=1)


def with_merged_problems(frame):
    with open("a", "wb") as file:
        frame.set_index(["suite", "problem", "model", "quantity"]).to_excel(file, engine="openpyxl")


def with_short_rows(frame):
    write("\n".join(line.rstrip(",") for line in frame.to_csv(index=False).splitlines()))


FORMATS = {
    "title": lambda t: write(f"Langevin, step 0.01\n\n{t.to_csv(index=False)}the end\n"),
    "capitals": lambda t: write(t.to_csv(index=False).upper()),
    "words": lambda t: t.rename(columns={"mean_phase": "Mean Phase"}).to_csv("a"),
    "semicolons": lambda t: t.to_csv("a", sep=";", decimal=",", encoding="utf-16"),
    "spaces": lambda t: t.to_csv("a", sep=" ", na_rep="NA", index=False),
    "bars": lambda t: t.to_csv("a", sep="|", index=False),
    "commented header": lambda t: write(f"# {t.to_csv(index=False)}"),
    "last separator": lambda t: write(t.to_csv().replace("\n", ",\n").replace(",\n", "\n", 1)),
    "short rows": with_short_rows,
    "other names": lambda t: t.rename(columns={"error": "stderr", "imag": "Im"}).to_csv("a"),
    "xlsx": lambda t: with_title_and_notes(t, "openpyxl"),
    "ods": lambda t: with_title_and_notes(t, "odf"),
    "merged": with_merged_problems,
    "parquet": lambda t: t.to_parquet("a"),
    "json": lambda t: write(json.dumps(json.loads(t.to_json(orient="records")))),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gets_the_same_score(qcd1, filled, name):
    filled.to_csv("plain.csv", index=False)
    expected = qcd1("score plain.csv --json").json
    assert expected["summary"] == "1 agree, 20 skipped"
    FORMATS[name](filled)
    assert qcd1("score a --json").json["rows"] == expected["rows"]


HEADER = "problem,quantity,value,error,imag\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"u2,density,1.5,0.1\n{HEADER}", "line 1 holds a row of u2 outside the table"),
        (f"{HEADER}u2;density;1.5;0.1\n", "line 2 holds a row of u2 outside the table"),
        (f"{HEADER}u2,density,1,5,0,,\n", "decimal commas"),
        (f"{HEADER},density,1.5,0.1\n", "line 2: the suite has no problem ''"),
        (f"{HEADER}u2,density,1.5,2%\n", "line 2: cannot read the error '2%'"),
        (f"{HEADER}u2,density,1.5,-0.1\n", "line 2: an error must be a plain number"),
        (f"{HEADER}u2,density,1.5(1),0.1\n", "has an error already"),
        (f"{HEADER}u2,density,1.5+1j,0.1,1\n", "has an imaginary part already"),
        (f'{HEADER}u2,density,"1,500",0.1\n', "both commas and points"),
        (f"{HEADER}u2,density_err,0.1\n", "no quantity 'density_err'"),
        (f"{HEADER}u2,density,1.5\nU2,n,1.6\n", "line 3: density of u2 comes twice"),
        ("problem quantity value error imag\nu2 density 1.5 0.2\n", "NA if it is empty"),
        ("problem,quantity,value,Value\nu2,density,1,2\n", "two columns value"),
        ('problem,quantity,value,seconds\nu2,density,1.5,"1,234"\n', "both commas and points"),
        (HEADER, "no value yet"),
    ],
)
def test_a_doubtful_form_is_refused(qcd1, text, words):
    write(text)
    assert qcd1("score a").refused(words)


def test_a_comment_sign_within_a_cell_hides_no_result(qcd1):
    write("problem,quantity,run,value,error\nsu3-mild,density,run #4,99,0.1\n")
    assert qcd1("score a --json").json["summary"] == "1 disagree, 20 skipped"
