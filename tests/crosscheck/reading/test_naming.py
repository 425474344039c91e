"""Names with two meanings, errors and their values, and the reading as it is shown."""

import re

import pandas
import pytest
from helpers import correlated_noise

P = "--nf 2 --am 0.1 --nt 2 --mu-over-t 1"
NOISE = correlated_noise(1, 500, 0)


def meanings(done):
    assert done.status != 2, done
    return [column["meaning"] for column in done.json["reading"]["sources"][0]["columns"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rep,n\n1,2.07(1)", ["unused, a replica number", "density with its error"]),
        ("rep,err\n1.1,0.1", ["polyakov", "error of polyakov"]),
        ("REP,IMP,err\n1,0,0.1", ["polyakov", "Im polyakov", "error of polyakov"]),
        (
            "ReP,ImP,err,err\n1,0,.1,.1",
            ["polyakov", "Im polyakov", "error of polyakov", "error of Im polyakov"],
        ),
        (
            "P,err,im,err\n1,.1,0,.1",
            ["polyakov", "error of polyakov", "Im polyakov", "error of Im polyakov"],
        ),
        (
            "n,sigma,P,sigma\n2,.1,1,.1",
            ["density", "error of density", "polyakov", "error of polyakov"],
        ),
        ("n,err,sigma\n2,.1,.2", ["density", "error of density", "condensate"]),
        ("n,sigma,dsigma\n2,.2,.1", ["density", "condensate", "error of condensate"]),
        ("err,n\n.1,2", ["error of density", "density"]),
        (
            "n,dn,S,err\n2,.1,5,.1",
            [
                "density",
                "error of density",
                "unused, unknown observable",
                "unused, an error that follows no known value",
            ],
        ),
        ("n,dP\n2,.1", ["density", "unused, an error, but no column holds polyakov"]),
        ("N,n,err\n1000,2.07,.1", ["unused, a count", "density", "error of density"]),
        ("group,n\nSU(3),2", ["group", "density"]),
        ("name,n\nrun 1,2", ["unused, a label", "density"]),
        ("flavours,bins,n\n2,10,2", ["flavours", "number of bins", "density"]),
    ],
)
def test_the_layout_settles_a_name(validate, text, expected):
    assert meanings(validate(text + "\n", f"{P} --dry-run --json")) == expected


def history(**columns):
    return pandas.DataFrame(columns).to_csv(index=False)


DENSITY = 2.0777 + 0.1 * NOISE
DOUBTFUL = {
    "sigma": ("n,sigma\n2.077,0.002\n", ""),
    "sigma apart from its value": ("n,nt,sigma\n2.077,2,0.002\n", ""),
    "sigma before its value": ("sigma,n\n0.002,2.077\n", ""),
    "sigma by position": ("2.070,0.005\n", "--columns n,sigma"),
    "z": ("z,n,err\n2.718,2.077,0.002\n", ""),
    "N": ("N,P,err\n1000,1.106,0.002\n", ""),
    "an unknown error": ("n,jack\n2.075,0.002\n", ""),
    "two unknown errors": ("n,n_std,P,P_std\n2.075,0.002,1.104,0.002\n", ""),
    "errors with one name": ("n,sd,P,sd\n2.075,0.002,1.104,0.002\n", ""),
    "an error far away": ("n,seed,boot sd\n2.075,1,0.002\n", ""),
    "an error in a long table": ("obs,value,jk\nn,2.075,0.002\n", ""),
    "phase": (history(n=DENSITY, phase=0.6 + 0.2 * NOISE), "--chain"),
    "w": (history(n=DENSITY, w=(NOISE > 0) + 1), "--chain"),
    "n as a counter": (history(n=range(500), P=1.106 + 0.1 * NOISE), "--chain"),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_the_user_settles_what_the_layout_cannot(validate, name):
    text, options = DOUBTFUL[name]
    done = validate(text, f"{P} {options}")
    assert done.refused("--columns"), done
    advice = re.search(r"use (--columns .*?)(?:; if not|\. If)", done.err)[1]
    assert validate(text, f"{P} {options} {advice}").status == 0


def test_wrong_data_disagree_under_either_reading(validate):
    assert validate("n,sigma\n2.5,0.002\n", P).status == 1
    assert validate("n,jack\n2.5,0.002\n", f"{P} --columns jack=n_err").status == 1
    assert validate("n,energy\n2.5,40\n", P).status == 1  # as an error, it would test nothing
    assert validate("n,sigma\n2.070,0.005\n", f"{P} --columns sigma=condensate").status == 1


def test_an_assumed_meaning_is_shown_and_fails_strict(validate):
    text = history(n=DENSITY, phase=1)
    assert "Assumed: 'phase' was read as the weight" in validate(text, f"{P} --chain").out
    assert validate(text, f"{P} --chain --strict").status == 4
    assert validate(text, f"{P} --chain --strict --columns phase=weight").status == 0


def test_a_phase_beside_a_weight_or_in_a_table_is_reported(validate):
    for text, options in (
        (history(n=DENSITY, weight=1, phase=0.5), "--chain"),
        ("n,phase\n2.07(1),0.9(1)\n", ""),
    ):
        (note,) = validate(text, f"{P} {options} --json").json["not_checked"]
        assert "phase_pq or phase_full" in note


def test_a_renamed_column_takes_its_parts_along(validate):
    text = "L,dL,Im_L,Im_L_err,x,x_err\n1.1,.1,0,.1,5,1\n"
    assert meanings(validate(text, f"{P} --columns L=P,x=_ --json")) == [
        "polyakov",
        "error of polyakov",
        "Im polyakov",
        "error of Im polyakov",
        *["unused, skipped by --columns"] * 2,
    ]
    assert "nothing has that name" in validate("n\n2.07(1)\n", f"{P} --columns dens=n").out


def test_the_reading_accounts_for_everything(validate):
    text = "My run\n# nf = 2, seed = 5\n\nam n S\n0.1 2.077(2) 4 # good\n# the end\n"
    reading = validate(text, "--mu-over-t 1 --json").json["reading"]
    (source,) = reading["sources"]
    assert source["other_lines"] == {
        "text": [1],
        "parameters": [2],
        "blank": [3],
        "header": [4],
        "comment after a row": [5],
        "comment": [6],
    }
    origins = {p["name"]: p["place"] for p in source["parameters"] + reading["parameters"]}
    assert origins == {"nf": "line 2", "am": "column 1", "mu_over_t": "given", "nt": "default"}
    assert [words["text"] for words in source["skipped"]] == ["seed = 5"]


def test_a_dry_run_needs_no_model_and_judges_nothing(validate):
    done = validate("mu,n,S\n1,9.9,4\n", "--dry-run")
    assert (done.status, "'n'     density" in done.out, "Verdict" in done.out) == (0, True, False)
