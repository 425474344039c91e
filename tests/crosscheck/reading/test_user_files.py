"""The sample files of tests/data/user-files, each with the right result from its cases.json."""

import json
import shlex

import pytest
from helpers import DATA

STATUS = {"agree": 0, "disagree": 1, "refuse": 2, "inconclusive": 4}
FOLDERS = ("reading", "verdict", "accounting", "phase-quenched", "weights", "workbooks")
CASES = [
    pytest.param(folder / case["file"], case, id=f"{case['file']} {case['options']}"[:40])
    for folder in (DATA / "user-files" / name for name in FOLDERS)
    for case in json.loads((folder / "cases.json").read_text())
]


@pytest.mark.parametrize(("path", "case"), CASES)
def test_a_sample_gets_its_right_result(qcd1, path, case):
    line = f"validate {shlex.quote(str(path))} {case['options']}"
    done = qcd1(line)
    assert done.status in [STATUS[outcome] for outcome in case["right"]], done
    assert case.get("says", "") in done.out + done.err
    if done.status != 2:
        found = qcd1(f"{line} --json").json
        assert STATUS[found["verdict"]] == done.status
        assert len(found["rows"]) == case.get("rows", len(found["rows"]))
        assert "--error-scale" not in done.out


def test_an_error_in_per_cent_is_refused_at_its_cell(qcd1):
    path = DATA / "user-files" / "workbooks" / "percent.xlsx"
    assert qcd1(f"validate {shlex.quote(str(path))} --nf 2 --am 0.1").refused("line 2", "'2%'")
