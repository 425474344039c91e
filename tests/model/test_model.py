import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from qcd1.model import InputError, Model
from qcd1.model.exact import exact_number, number_text
from qcd1.model.files import replacing, write_text
from qcd1.model.ranges import number_list
from qcd1.presenting.display import Table, with_error


@pytest.mark.parametrize(
    "tenth",
    [0.1, "0.1", "1/10", "1e-1", Fraction(1, 10), Decimal("0.1"), np.float64(0.1), np.float32(0.1),
     sympy.Rational(1, 10), sympy.Float("0.1"), sympy.Float("0.1", 40), mpmath.mpf("0.1")],
)  # fmt: skip
def test_every_kind_of_number_means_its_decimal(tenth):
    assert Model(np.int64(2), am=tenth) == Model(2, am=Fraction(1, 10))


@pytest.mark.parametrize(
    "bad",
    [float("nan"), float("inf"), "nan", "1/0", "", "1,5", "1_0", True, [1], mpmath.nan, "1e99999"],
)
def test_what_is_no_number_is_refused_by_name(bad):
    with pytest.raises(InputError, match="mu_over_t"):
        Model(1, mu_over_t=bad)


@given(st.fractions())
def test_numbers_survive_their_text(number):
    assert exact_number(number_text(number), "x") == number


def test_a_model_survives_its_dictionary_and_pickling():
    model = Model(3, muc_over_t="1/3", amu="-0.25", nt=6)
    assert model.mu_over_t == Fraction(-3, 2)
    assert Model(**model.as_dict()) == pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(123.44, 2.1, "123.4(2.1)"), (0.99999, 0.000996, "1.0000(10)"), (0.0, 3e-9, "0.0(3.0)e-9"),
     (12345.0, 230.0, "1.234(23)e4"), (2.5e-120, 1e-123, "2.5000(10)e-120")],
)  # fmt: skip
def test_errors_stand_in_the_last_digits(value, error, text):
    assert with_error(value, error) == text


def test_tables_escape_html():
    assert "<b>" not in Table("<b>", ["<b>"], "<", [["<b>"]], ["<b>"]).html()


def test_ranges_are_exact_and_include_their_end():
    assert number_list("0:4:0.1", "x") == [Fraction(k, 10) for k in range(41)]
    assert number_list("3:1:-1, 1e-3", "x") == [3, 2, 1, Fraction(1, 1000)]


@pytest.mark.parametrize("text", ["1:2", "0:1:0", "2:1:1", "6-1", "0:1:1e-9", "1,,2"])
def test_bad_ranges_are_refused(text):
    with pytest.raises(InputError):
        number_list(text, "x")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.txt"
    write_text(path, "old")

    def fail():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space"):
        fail()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
