"""The test vectors of a target stay as released, and each entry has a column of its own."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import DATA

from qcd1 import target

RELEASE = DATA / "released" / "f487993"


def test_the_released_vectors_are_still_written(qcd1):
    command = json.loads((RELEASE / "commands.json").read_text())["vectors.csv"]
    assert qcd1(command).status == 0
    written, released = pd.read_csv("vectors.csv"), pd.read_csv(RELEASE / "vectors.csv")
    assert list(written.columns) == list(released.columns)
    np.testing.assert_allclose(written, released, rtol=1e-12, atol=1e-13)


def first_row(qcd1, nc, on):
    outcome = qcd1(f"target --nf 1 --mu-over-t 1 --nc {nc} --group U --on {on} --points 1")
    return pd.read_csv(io.StringIO(outcome.out)).iloc[0]


def entries(row, names):
    return np.array([complex(row[name], row[f"{name}_im"]) for name in names])


@pytest.mark.parametrize(("nc", "separator"), [(10, ""), (11, "_")])
def test_every_entry_of_a_matrix_has_its_own_name(qcd1, nc, separator):
    numbers = range(1, nc + 1)

    def matrix(row, name):
        names = [
            f"{name}{j}{k}" if max(j, k) < 10 else f"{name}{j}{separator}{k}"
            for j in numbers
            for k in numbers
        ]
        return entries(row, names).reshape(nc, nc)

    row = first_row(qcd1, nc, "links")
    on_links = target(nf=1, mu_over_t=1, nc=nc, group="U", on="links")
    assert matrix(row, "drift") == pytest.approx(on_links.drift(matrix(row, "link")))
    row = first_row(qcd1, nc, "angles")
    angles = entries(row, [f"theta{k}" for k in numbers])
    assert matrix(row, "hessian") == pytest.approx(target(on_links.model).hessian(angles))
