"""Summary tables, grids, workbooks and objects, as their libraries write them."""

import gzip
import tempfile

import h5py
import numpy as np
import pandas
import pytest
import xarray
from calibration import AT_ONE, DENSITY, POINT
from helpers import correlated_noise, exact_at

import qcd1

MUS = [0.5, 1.0]
EXACT = np.array([exact_at("density", mu) for mu in MUS])
TABLE = pandas.DataFrame({"mu_over_t": MUS, "density": EXACT.round(3), "err": 0.002})
STAN = """Inference for Stan model: link
4 chains: each with iter=(1000,1000,1000,1000); warmup=(0,0,0,0); thin=(1,1,1,1)

            Mean     MCSE  StdDev     5%    50%    95%  N_Eff  N_Eff/s  R_hat
lp__        -7.3  2.0e-02    0.75   -8.8   -7.0   -6.8   1400    35000    1.0
density    2.078  2.0e-03    0.10   1.91   2.08   2.24   2500    61000    1.0
"""
CODA = """
Iterations = 1:2500
Thinning interval = 1
Number of chains = 1
Sample size per chain = 2500

1. Empirical mean and standard deviation for each variable,
   plus standard error of the mean:

          Mean  SD Naive SE Time-series SE
density  2.078 0.1    0.001          0.002
polyakov 1.106 0.1    0.001          0.002

2. Quantiles for each variable:

         2.5%  25%  50%  75% 97.5%
density  1.88 2.01 2.08 2.14  2.27
polyakov 0.91 1.04 1.11 1.17  1.30
"""
ARVIZ = """,mean,sd,hdi_3%,hdi_97%,mcse_mean,mcse_sd,ess_bulk,ess_tail,r_hat
density,2.078,0.1,1.89,2.27,0.002,0.001,2500.0,2400.0,1.0
"""
RSTAN = """         mean se_mean   sd  2.5%   50% 97.5% n_eff Rhat
density 2.079   0.002 0.10  1.88  2.08  2.27  2500    1

Samples were drawn using NUTS(diag_e) at Mon Jan 1 12:00:00 2024.
"""
POSTERIOR = "variable,mean,q5,q95,mcse_mean\ndensity,2.0785,1.9,2.2,0.002\n"
PAIRS = "name,value\nnf,2\ndensity,2.078\ndensity_err,0.002\n"


def points(result):
    assert result.agrees, result
    return sorted((float(row.model.mu_over_t), row.error) for row in result.rows)


@pytest.mark.parametrize("text", [STAN, RSTAN, CODA, POSTERIOR, ARVIZ, PAIRS], ids=range(6))
def test_a_samplers_summary_gives_its_standard_error(text):
    assert set(points(qcd1.validate(text.encode(), AT_ONE))) == {(1, 0.002)}


def test_series_align_by_their_index():
    table = TABLE.assign(err=[0.002, 0.003]).set_index("mu_over_t")
    data = {"density": table["density"], "err": table["err"][::-1]}
    assert points(qcd1.validate(data, POINT)) == [(0.5, 0.002), (1, 0.003)]
    with pytest.raises(qcd1.InputError, match="different indices"):
        qcd1.validate(data | {"am": [0.1, 0.1]}, POINT)


@pytest.mark.parametrize("mus", [MUS, [0, 1]])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "records", "table"])
def test_a_chemical_potential_that_json_has_lost_is_asked_for(orient, mus):
    table = TABLE.assign(mu_over_t=mus, density=[round(exact_at("density", mu), 3) for mu in mus])
    text = table.set_index("mu_over_t").to_json(orient=orient).encode()
    if orient == "table":
        assert qcd1.validate(text, POINT)
    else:
        with pytest.raises(qcd1.InputError, match=r"mu/T|chemical potential"):
            qcd1.validate(text, POINT)


def test_float32_keeps_its_rounding():
    frame = pandas.DataFrame({"mu_over_t": MUS, "density": EXACT}).astype("Float32")
    assert qcd1.validate(frame, POINT)


def test_open_files(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update(AT_ONE)
        file["run/density"], file["run/err"] = 2.078, 0.002
        assert qcd1.validate(file)
        assert qcd1.validate(file["run"])
    TABLE.to_csv(tmp_path / "a.csv.gz")
    for opener, mode in (gzip.open, "rt"), (gzip.open, "rb"), (open, "rb"):
        with opener(tmp_path / "a.csv.gz", mode) as file:
            assert qcd1.validate(file, POINT)
    with tempfile.NamedTemporaryFile("w+") as file:
        file.write(TABLE.to_csv())
        assert qcd1.validate(file, POINT)


def test_axes_of_length_one_are_dropped():
    data = {"mu_over_t": [MUS], "density": EXACT[:, None, None], "err": [[0.002]]}
    assert len(points(qcd1.validate(data, POINT))) == 2
    history = DENSITY + correlated_noise(1, (4, 500, 1), 0)
    assert qcd1.validate({"n": history}, AT_ONE, chain=True).reading.sources[0].replicas == 4


def test_a_grid_becomes_rows_whatever_the_order_of_its_axes():
    masses = [0.1, 0.3]
    exact = [[float(qcd1.value("n", nf=2, am=m, mu_over_t=mu)) for mu in MUS] for m in masses]
    errors = [[0.001, 0.001], [0.002, 0.002]]
    grid = xarray.Dataset(
        {"density": (("am", "mu_over_t"), exact), "err": (("mu_over_t", "am"), errors)},
        {"am": masses, "mu_over_t": MUS},
        {"nf": 2},
    )
    assert points(qcd1.validate(grid)) == [(0.5, 0.001), (0.5, 0.001), (1, 0.002), (1, 0.002)]
    cells = [[exact[0][0], 0.002], [exact[0][1], 0.002]]
    summary = xarray.DataArray(cells, {"mu_over_t": MUS, "stat": ["mean", "sem"]}, name="density")
    assert points(qcd1.validate(summary, POINT)) == [(0.5, 0.002), (1, 0.002)]
    draws = xarray.Dataset({"n": (("draw", "chain"), DENSITY + correlated_noise(1, (500, 4), 0))})
    assert qcd1.validate(draws, AT_ONE, chain=True).reading.sources[0].replicas == 4


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_a_workbook_with_a_sheet_of_settings(tmp_path, name):
    with pandas.ExcelWriter(tmp_path / name) as book:
        pandas.Series(POINT).to_excel(book, sheet_name="settings", header=False)
        values = TABLE.rename(columns={"density": "mean"})
        values.to_excel(book, sheet_name="density", index=False, startrow=2, startcol=1)
    assert len(points(qcd1.validate(tmp_path / name))) == 2


def test_a_block_without_a_known_title_is_not_its_neighbours_observable():
    text = "# density\n# value error\n2.078 0.002\n\n\n# energy\n# value error\n7.1 0.1\n"
    with pytest.warns(UserWarning, match="energy was not checked"):
        result = qcd1.assert_agrees(text.encode(), AT_ONE)
    assert result.not_checked == ("observable 'energy': unknown",)
