"""Data that look like something else. The density at mu/T = 1 is 2.0777."""

import io

import h5py
import numpy as np
import pytest
from calibration import AT_ONE, DENSITY, POINT
from helpers import correlated_noise

import qcd1

P = "--nf 2 --am 0.1 --nt 2"
NOISE, ROWS = correlated_noise(1, 10_000, 0), np.arange(10_000)


@pytest.mark.parametrize("name", ["err (%)", "n_err_%", "rel_err", "dn/n", "err [1e-3]", "var"])
def test_an_error_in_other_units_is_never_taken_for_an_absolute_one(validate, name):
    assert validate(f"mu/T,n,{name}\n1,1.8777,0.1\n", P).refused("absolute standard error")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mu/T,n,err\n,,%\n1,1.8777,0.1\n", "scales a column"),
        ('{"mu/T": 1, "n": 1.8, "err": 0.002, "P": 1.1, "err": 0.1}\n', "twice"),
        ("mu_quark,n,err\n1,2.077,0.002\n", "mu_quark=mu_over_t"),
        ("n = 1.116(2)\nmu/T = 0.5\nn = 2.077(2)\nmu/T = 1\n", "after the last result"),
        ("mu/T,-n,err\n1,2.077,0.002\n", "nothing could be checked"),
        ("mu/T,n(Nf=1),n(Nf=2)\n1,2.4,2.1\n", "'n(Nf=1)'"),
    ],
)
def test_a_trap_is_refused(validate, text, words):
    done = validate(text, P)
    assert done.refused(words), done


@pytest.mark.parametrize(
    "line",
    [
        "The density is {} +/- 0.002",
        "density -> {}(2)",
        "density ....... {}(2)",
        "density {}(2)",
        "Final density (jackknife) = {}(2)",
        "[12:01:02] INFO density = {}(2)",
        "2026-01-01 12:01:02 INFO density = {}(2) at mu/T = 1",
        "\x1b[32mdensity = {}(2)\x1b[0m",
    ],
)
def test_a_result_in_a_log_is_read_however_it_is_put(validate, line):
    texts = [f"mu/T = 1\nP = 1.106(2)\n{line.format(value)}\n" for value in (2.077, 1.877)]
    assert [validate(text, P).status for text in texts] == [0, 1]


def test_a_result_that_is_not_read_is_listed(validate):
    done = validate("mu/T = 1\nP = 1.106(2)\nwe got about 1.877(2) for it\n", f"{P} --json")
    assert "line 3" in done.json["not_checked"][0]


@pytest.mark.parametrize(
    "text",
    [
        '"","mu.T","n","err"\n"1",1,2.077,0.002\n',
        "\\begin{table}\\caption{At $\\mu/T=1$.}\n"
        "$n$ & $\\langle\\bar\\psi\\psi\\rangle$\\\\\n2.077(2) & 0.2(1)\\\\\n",
        "$n$ & err\\\\\n\\multicolumn{2}{c}{$\\mu/T=1$}\\\\\n2.077 & 0.002\\\\\n",
    ],
)
def test_a_parameter_is_found_in_r_and_latex(text):
    assert qcd1.validate(io.StringIO(text), POINT, strict=True)


def test_hdf5_names_and_attributes_of_datasets(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["nf2_mu_over_t_1.0/density"] = 2.077
        file["nf2_mu_over_t_1.0/density"].attrs["error"] = 0.002
    (row,) = qcd1.assert_agrees(tmp_path / "a.h5", {"am": 0.1}).rows
    assert (row.error, row.model.mu_over_t) == (0.002, 1)


def test_a_pair_is_asked_about():
    with pytest.raises(qcd1.InputError, match="its error"):
        qcd1.validate({"n": (2.077, 0.002)}, AT_ONE)


@pytest.mark.parametrize(
    ("deviations", "words"),
    [
        (np.where(ROWS < 5000, NOISE, 0.01), "constant from row 5001"),
        (np.repeat([[-0.3], [0.2], [0.1]], 1000, axis=1), "stuck"),
        (0.3 * NOISE - 0.15 + 3 * np.exp(-ROWS / 300), "burn_in"),
        (np.where(ROWS % 500, 0.1 + 0.1 * NOISE, 100 * (-1) ** (ROWS // 500)), "a few rows"),
        (np.linspace(-1.5, 1.5, 5000), "too large"),
        (0.3 + 0.01 * NOISE[:5], "too few independent"),
    ],
)
def test_a_sick_history_never_agrees(deviations, words):
    result = qcd1.validate({"n": DENSITY + deviations}, AT_ONE, chain=True)
    assert (result.agrees, words in " ".join(result.reasons)) == (False, True), result


def test_weights_that_average_to_nothing_are_inconclusive():
    data = {"n": DENSITY + 0.5 + 0.3 * NOISE, "weight": NOISE[::-1] - NOISE.mean() + 0.02}
    assert qcd1.validate(data, AT_ONE, chain=True).verdict == "inconclusive"


def test_a_bounded_phase_with_rare_low_values_is_no_runaway():
    phases = np.where(ROWS % 4000 < 20, -0.9, 0.99 + 0.001 * NOISE)
    assert "a few rows" not in str(qcd1.validate({"phase_pq": phases}, AT_ONE, chain=True))


def test_a_slow_mode_beyond_the_window_widens_the_error():
    slow = 0.1 * correlated_noise(2, 10_000, 0.998)
    (row,) = qcd1.validate({"n": DENSITY + 2 * NOISE + slow}, AT_ONE, chain=True).rows
    assert row.error > 0.027  # the fast noise alone gives 0.02, and the truth is 0.036
