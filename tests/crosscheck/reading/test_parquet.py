"""Parquet is measured before it is loaded, and complex numbers are read or asked for."""

import h5py
import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
from helpers import DATA, exact_at

from qcd1 import InputError, validate
from qcd1.crosscheck.reading.formats import parquet
from qcd1.model import limits, memory

POINT = "--nf 2 --am 0.1 --mu-over-t 1"
HISTORY = exact_at("density", 1) + np.random.default_rng(0).normal(size=1000)


def save(**columns):
    pyarrow.parquet.write_table(pyarrow.table(columns), "a.parquet", compression="zstd")


def forbid_loading(monkeypatch):
    monkeypatch.setattr(parquet, "_frame", lambda table: pytest.fail("it was loaded"))


def test_rows_are_counted_before_loading(qcd1, monkeypatch):
    save(density=HISTORY[:10], err=np.ones(10))
    monkeypatch.setattr(limits, "TABLE_ROWS", 10)
    assert qcd1(f"validate a.parquet {POINT} --dry-run").status == 0
    monkeypatch.setattr(limits, "TABLE_ROWS", 9)
    forbid_loading(monkeypatch)
    assert qcd1(f"validate a.parquet {POINT}").refused("more than 9 rows", "--chain")


@pytest.mark.parametrize("kinds", [1, 1000], ids=["repeated", "distinct"])
def test_text_is_measured_before_loading(qcd1, monkeypatch, kinds):
    save(density=HISTORY, remark=[f"{'x' * 2000} {k % kinds}" for k in range(1000)])
    monkeypatch.setattr(memory, "available_bytes", lambda: 2.2e6)
    assert qcd1(f"validate a.parquet {POINT} --chain").status == 0
    monkeypatch.setattr(memory, "available_bytes", lambda: 1.9e6)
    forbid_loading(monkeypatch)
    assert qcd1(f"validate a.parquet {POINT} --chain").refused("GB of memory")


@pytest.mark.parametrize("names", [("re", "im"), ("Real", "Imag"), ("r", "i")])
def test_a_struct_of_two_parts_is_a_complex_number(qcd1, names):
    imag = HISTORY[::-1] - 2
    save(density=pyarrow.StructArray.from_arrays([HISTORY, imag], names))
    rows = qcd1(f"validate a.parquet {POINT} --chain --json").json["rows"]
    assert sorted(row["value"] for row in rows) == pytest.approx([imag.mean(), HISTORY.mean()])


def test_an_axis_of_re_and_im_gets_advice_that_works():
    with h5py.File(DATA / "user-files" / "workbooks" / "re_im_axis.h5") as file:
        pairs, point = file["density"][()], dict(file.attrs)
    for array in pairs, pairs.reshape(2, -1, 2):
        with pytest.raises(InputError, match=r"\(Re, Im\), save it as complex numbers"):
            validate({"density": array}, point, chain=True)
    assert validate({"density": pairs @ [1, 1j]}, point, chain=True).verdict == "agree"
    with pytest.raises(InputError, match=r"\(50, 3\); if it is \[step, replica\], transpose"):
        validate({"density": np.ones((50, 3))}, point, chain=True)


def test_parameters_in_the_metadata_are_read(qcd1):
    table = pyarrow.table({"density": HISTORY}, metadata={"nf": "2", "am": "0.1"})
    pyarrow.parquet.write_table(table, "a.parquet")
    assert qcd1("validate a.parquet --chain --mu-over-t 1").status == 0
