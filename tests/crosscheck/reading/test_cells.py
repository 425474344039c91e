from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcd1.crosscheck.reading.cells import parse_cell, printed_units
from qcd1.crosscheck.reading.vocabulary import column

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def numbers(text):
    cell = parse_cell(text)
    parts = [cell.real, cell.imag] if cell.is_complex else [cell.real]
    return [float(x) for part in parts for x in part if x is not None]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1.23D-02", [0.0123]),
        ("3.14-114", [3.14e-114]),
        ("-.5+100", [-0.5e100]),
        ("1.5`20*^-3", [0.0015]),
        ("−2.`15.95", [-2]),
        ("1.234(56)", [1.234, 0.056]),
        ("123.4(2.1)", [123.4, 2.1]),
        ("123(21)", [123, 21]),
        ("1.234(56)E-3", [1.234e-3, 5.6e-5]),
        ("1.234(30)(40)", [1.234, 0.05]),
        ("1.2 +- 0.1", [1.2, 0.1]),
        ("1.2+/-3e-2 ± 0.04", [1.2, 0.05]),
        ("(1.2 ± 0.1)e-3", [1.2e-3, 1e-4]),
        ("( 1.5D0, -2.0-101 )", [1.5, -2e-101]),
        ("1+2j", [1, 2]),
        ("(1e-3-2e+5j)", [1e-3, -2e5]),
        ("1+2*I", [1, 2]),
        ("1.5*^-3 - 2.5*^-4 I", [1.5e-3, -2.5e-4]),
        ("1 - I*2", [1, -2]),
        ("-2i", [0, -2]),
        ("1.5-100j", [1.5, -100]),
        ("1.2(3)+0.4(5)i", [1.2, 0.3, 0.4, 0.5]),
        ("(1.25+-0.001j)", [1.25, -0.001]),
        ("(-1.2e-01+-1.0e-03j)", [-0.12, -0.001]),
        ("1.2+-0.1+0.4+-0.2i", [1.2, 0.1, 0.4, 0.2]),
        ("0.89 i-0.36", [0.89, -0.36]),
        ("0.89 + i0.36", [0.89, 0.36]),
        ("0.89-i0.36", [0.89, -0.36]),
        ("np.float64(1.5e-3)", [0.0015]),
        ("np.complex128(1-2j)", [1, -2]),
        ("Around[1.5, 0.2]", [1.5, 0.2]),
        ("Complex[1., -2.]", [1, -2]),
    ],
)
def test_the_forms_of_a_number(text, meaning):
    assert numbers(text) == meaning


@pytest.mark.parametrize(
    "text",
    ["1.2.3", "1 2", "1e", "3-114", "1.5-11", "1+2", "1.2(3", "1.2(3)4", "1e-3(5)", "1 +- -1",
     "1/3", "0x10", "1_000", "inf", "*****", "2**3", "i", "1+2j+3", "(1,2,3)", "5%",
     "١٢", "exit()", "1.2 +- 0.1j", "np.sqrt(2)"],
)  # fmt: skip
def test_anything_else_is_refused_whole(text):
    assert parse_cell(text) is None


@given(FINITE, st.sampled_from(["e", "E", "D", "d", "*^"]))
def test_any_double_reads_back(x, mark):
    assert numbers(repr(x)) == numbers(f"{x:.17e}".replace("e", mark)) == [x]


@given(FINITE, FINITE)
def test_any_complex_reads_back(x, y):
    for text in str(complex(x, y)), f"({x},{y})", f"{x}{y:+}*I":
        assert numbers(text) == [x, y]


@given(st.integers(-(10**9), 10**9), st.integers(1, 999), st.integers(0, 9), st.integers(-300, 300))
def test_brackets_count_the_last_digits(digits, error, places, power):
    part = parse_cell(f"{Decimal(digits).scaleb(-places):f}({error})e{power}").real
    assert part == (Decimal(digits).scaleb(power - places), Decimal(error).scaleb(power - places))


@given(st.text("0123456789.+-eEdD()ij*^`,/± ", max_size=12))
def test_no_text_crashes_and_no_prefix_is_taken_for_the_whole(text):
    cell = parse_cell(text)
    assert parse_cell(text + "?") is None
    if cell and cell.real and text.strip().replace(".", "", 1).isdecimal():
        assert cell.real.value == Decimal(text)


def test_dropped_zeros_do_not_loosen_a_column():
    def units(*texts):
        return [float(unit) for unit in printed_units(list(map(Decimal, texts)))]

    assert units("0.5215", "2.9013", "3") == [1e-4] * 3
    assert units("1.234e-9", "5.6e-1") == [1e-12, 1e-4]
    assert units("3", "0") == [0, 0]


@pytest.mark.parametrize(
    ("names", "meaning"),
    [
        (["n", "Density", "number_density", "<n>", "Re n", "n_mean"], ("value", "density", False)),
        (["dn", "n_err", "Density error", "δn", "err(n)", "sigma_n"], ("error", "density", False)),
        (["Sigma", "pbp", "Σ", r"$\Sigma$"], ("value", "condensate", False)),
        (["dSigma", "PBP_ERR"], ("error", "condensate", False)),
        (["ReP", "Re P", "ReP_mean"], ("value", "polyakov", False)),
        (["dvalue", "err.1"], ("error", "", False)),
        (
            ["Conjugate_Polyakov_Loop", r"$\langle\mathrm{tr}\,P^\dagger\rangle$"],
            ("value", "antipolyakov", False),
        ),
        (["Im mu/T", "mu_over_t_im"], ("parameter", "mu_over_t", True)),
        (["ImP", "Im tr P", "polyakov_im"], ("value", "polyakov", True)),
        (["P†", "tr P^-1", "polyakov:-1", "Pdag"], ("value", "antipolyakov", False)),
        (["polyakov:2_err", "d tr(P^2)"], ("error", "polyakov:2", False)),
        (["N_f", "NF"], ("parameter", "nf", False)),
        (["µ/T", "μ / T", "mu_over_t"], ("parameter", "mu_over_t", False)),
        (["a*mu", "aμ"], ("parameter", "amu", False)),
        (["mu_c/T"], ("parameter", "muc_over_t", False)),
        (
            ["n/T", "n/3", "|P|", "m/T", "n_B", "n^2", "mu/a", "time"],
            ("unknown", "", False),
        ),
    ],
)
def test_the_usual_names(names, meaning):
    assert {name: column(name)[1:] for name in names} == dict.fromkeys(names, meaning)
