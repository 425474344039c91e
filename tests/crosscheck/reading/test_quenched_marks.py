"""qcd1's own phase-quenched values say what they are, in every form."""

import pandas
import pytest

import qcd1 as library

POINTS = {"nf": 2, "mu_over_t": [0.5, 1]}


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_a_stored_scan_agrees_with_or_without_the_flag(qcd1, name):
    qcd1(f"scan density polyakov --nf 2 --mu-over-t 0.5,1 --phase-quenched -o {name}")
    for flag in "", "--phase-quenched":
        report = qcd1(f"validate {name} {flag} --json").json
        assert report["verdict"] == "agree"
        assert report["conventions"]["phase_quenched"]


def test_a_stored_value_agrees(qcd1, tmp_path):
    printed = qcd1("value density --nf 2 --mu-over-t 1 --phase-quenched --json").out
    (tmp_path / "a.json").write_text(printed)
    assert qcd1("validate a.json").status == 0


def test_a_scan_and_its_frame_agree_but_not_without_the_mark():
    scan = library.scan(POINTS, ["density"], phase_quenched=True)
    assert library.validate(scan).agrees
    assert library.validate(scan.to_pandas()).agrees
    assert library.validate(scan.to_pandas().drop(columns="quenching")).verdict == "disagree"


def test_rows_of_both_theories_are_refused():
    scans = [library.scan(POINTS, ["density"], phase_quenched=flag) for flag in (True, False)]
    both = pandas.concat([scan.to_pandas() for scan in scans], ignore_index=True)
    with pytest.raises(library.InputError, match="marked as phase-quenched, but row 3 is not"):
        library.validate(both)
