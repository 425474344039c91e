"""Oversized, damaged and unusual binary files are read, or refused with the cause."""

import gzip
import json
import subprocess
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import exact_at, limited_program

from qcd1 import InputError, validate
from qcd1.model import memory

POINT = "--nf 2 --am 0.1 --mu-over-t 1"
DENSITY = exact_at("density", 1)
NOISE = np.random.default_rng(0).normal(size=20_000)


def write_estimate(file):
    file["density"], file["density_err"] = DENSITY, 0.001


@pytest.mark.parametrize("size", [512, 4096, 2**20])
def test_hdf5_is_found_behind_a_user_block(qcd1, size):
    with h5py.File("a.h5", "w", userblock_size=size) as file:
        write_estimate(file)
    assert qcd1(f"validate a.h5 {POINT}").status == 0


def test_hdf5_with_names_and_text_in_latin_1(qcd1):
    with h5py.File("a.h5", "w") as file:
        group = file.create_group("Läufe".encode("latin-1"))
        write_estimate(group)
        group.attrs["µ/T".encode("latin-1")] = 1.0
        group["Fehlerquadrat²".encode("latin-1")] = np.zeros(3)
        group.attrs["Größe".encode("latin-1")] = np.bytes_("groß".encode("latin-1"))
    found = qcd1("validate a.h5 --nf 2 --am 0.1 --json").json
    assert found["verdict"] == "agree"
    assert "Läufe" in found["rows"][0]["place"]


@pytest.mark.parametrize("empty", [np.zeros(0), np.zeros((0, 3)), h5py.Empty("f8")], ids=str)
def test_an_empty_dataset_beside_a_matrix_is_listed(qcd1, empty):
    with h5py.File("a.h5", "w") as file:
        file["table"], file["notes"] = [[DENSITY, 0.001], [DENSITY + 0.001, 0.001]], empty
        file.attrs["remark"] = empty
        file.create_group("settings")
    found = qcd1(f"validate a.h5 {POINT} --columns density,err --json").json
    assert found["verdict"] == "agree"
    assert "'notes': an empty dataset" in found["not_checked"]


def test_a_dataset_of_many_chunks_is_read_whole(qcd1):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("density", data=(DENSITY + NOISE).reshape(4, -1), chunks=(4, 1))
    (row,) = qcd1(f"validate a.h5 --chain {POINT} --json").json["rows"]
    assert row["value"] == pytest.approx(DENSITY + NOISE.mean(), rel=1e-12)


def test_pickled_objects_in_npz_are_named_and_can_be_skipped(qcd1):
    np.savez("a.npz", density=DENSITY + NOISE, meta={"by": "me"})
    assert qcd1(f"validate a.npz --chain {POINT}").refused("'meta' holds Python objects")
    assert qcd1(f"validate a.npz --chain {POINT} --columns meta=_").status == 0


def test_an_empty_array_beside_a_matrix_in_npz(qcd1):
    np.savez("a.npz", table=[[DENSITY, 0.001], [DENSITY + 0.001, 0.001]], notes=[])
    assert qcd1(f"validate a.npz {POINT} --columns density,err").status == 0


@pytest.mark.parametrize("depth", [40, 700, 5000])
def test_deep_nesting_is_refused_in_every_form(qcd1, depth):
    nested = '{"a":' * depth + '"DICTOBS0"' + "}" * depth
    observable = '{"value": [1.0], "data": []}'
    Path("a.json").write_text(
        f'{{"obsdata": [{observable}], "description": {{"OBSDICT": {nested}}}}}'
    )
    assert qcd1(f"validate a.json {POINT}").refused("nest")
    with h5py.File("a.h5", "w") as file:
        write_estimate(file.create_group("/".join("a" * depth)))
    assert qcd1(f"validate a.h5 {POINT}").refused("nest")


def test_a_record_that_holds_itself_is_refused():
    record = {"density": 1.0}
    record["more"] = record
    with pytest.raises(InputError, match="refer to themselves"):
        validate([record], nf=1)


def test_the_rows_of_a_dataset_are_counted_before_it_is_loaded(qcd1):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("density", (2 * 10**8,), "f8")
    with h5py.File("b.h5", "w") as file:
        write_estimate(file)
        file.create_dataset("scratch", (2 * 10**8,), "f8")
    assert qcd1(f"validate b.h5 {POINT}").status == 0  # which also loads the modules
    tracemalloc.start()
    outcome = qcd1(f"validate a.h5 {POINT}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.refused("rows", "--chain")
    assert peak < 10**7


def write_history(name):
    history = DENSITY + NOISE
    if name.endswith(".h5"):
        with h5py.File(name, "w") as file:
            file["density"] = history
    elif name.endswith(".npz"):
        np.savez_compressed(name, density=history)
    elif name.endswith(".npy"):
        np.save(name, history.astype([("density", float)]))
    elif name.endswith(".json.gz"):
        Path(name).write_bytes(gzip.compress(json.dumps({"density": history.tolist()}).encode()))
    else:
        np.savetxt(name, history, header="density")


@pytest.mark.parametrize("name", ["a.h5", "a.npz", "a.npy", "a.json.gz", "a.txt", "a.txt.gz"])
def test_a_history_is_refused_only_if_the_memory_cannot_hold_it(qcd1, monkeypatch, name):
    write_history(name)
    monkeypatch.setattr(memory, "available_bytes", lambda: 400 * len(NOISE))
    assert qcd1(f"validate {name} --chain {POINT}").status == 0
    monkeypatch.setattr(memory, "available_bytes", lambda: 30 * len(NOISE))
    assert qcd1(f"validate {name} --chain {POINT}").refused(name, "GB of memory")


def test_an_unused_array_needs_only_its_own_bytes(qcd1, monkeypatch):
    np.savez("a.npz", density=DENSITY + NOISE, links=np.zeros(10**6))
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**7)
    assert qcd1(f"validate a.npz --chain {POINT}").status == 0


def test_a_table_and_a_simulated_history_are_refused_if_they_cannot_fit(qcd1, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**4)
    Path("a.txt").write_text("density err\n" + "2.0 0.1\n" * 10)
    assert qcd1(f"validate a.txt {POINT}").refused("10 values", "GB of memory")
    assert qcd1("simulate --nf 1 --samples 1e4 --save-chains c.npz").refused("the history")


@pytest.mark.slow
def test_a_large_json_file_is_refused_under_ulimit(tmp_path):
    with gzip.open(tmp_path / "a.json.gz", "wb", 1) as file:
        file.writelines([b'{"density": [', *[b"2.07," * 10**6] * 30, b"2]}"])

    program = limited_program("RLIMIT_AS", 3 * 10**9)
    command = [*program, "validate", "a.json.gz", "--chain", *POINT.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "150 MB of JSON would need" in done.stderr


@pytest.mark.parametrize(
    ("line", "function", "what"),
    [
        ("value Z --nf 1", "qcd1.crosscheck.references", "--digits"),
        (f"validate a.txt {POINT}", "qcd1.crosscheck.reading.formats.streams.opened", "a.txt"),
    ],
)
def test_any_other_lack_of_memory_is_bad_input(qcd1, monkeypatch, line, function, what):
    def fail(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr(function, fail)
    assert qcd1(line).refused("memory", what)
