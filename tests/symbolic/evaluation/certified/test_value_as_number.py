"""A `Value` behaves as the number that it is."""

import math
from collections import deque
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qcd1
from qcd1.symbolic.printing.decimals import formatted

SATURATED = qcd1.value("density", nf=1, mu_over_t=20, digits=50)
COMPLEX = qcd1.value("polyakov", nf=1, mu_over_t="0.5+0.3i")
HUGE = qcd1.value("Z", nf=1, mu_over_t=1000)


def test_only_zero_is_false():
    assert not qcd1.value("density", nf=1)
    assert qcd1.value("antipolyakov", nf=1, mu_over_t=1000)  # a double would be 0
    assert qcd1.value("density", nf=1, mu_over_t="0.3i")  # the real part is 0


def test_numpys_functions_get_numbers():
    assert np.imag(COMPLEX) == complex(COMPLEX).imag
    assert np.real(COMPLEX) == complex(COMPLEX).real
    assert np.imag(SATURATED) == 0
    assert np.angle(COMPLEX) == np.angle(complex(COMPLEX))
    assert np.iscomplex(COMPLEX)
    assert not np.iscomplex(SATURATED)
    assert np.stack([COMPLEX, SATURATED]).imag.tolist() == [complex(COMPLEX).imag, 0]
    assert np.exp(SATURATED) == np.exp(3.0)
    assert isinstance(COMPLEX.imag, str)


@pytest.mark.parametrize("three", [np.int64(3), np.float64(3), np.float32(3), np.array(3)])
def test_numpy_scalars_keep_the_digits_that_python_numbers_keep(three):
    assert 0 < 3 - SATURATED < 1e-24
    assert three - SATURATED == 3 - SATURATED
    assert SATURATED - three == SATURATED - 3


def test_numpy_keeps_its_own_answers_where_python_raises():
    zero = qcd1.value("density", nf=1)
    with np.errstate(all="ignore"):
        assert np.float64(1) / zero == np.inf
        assert np.isnan(np.power(qcd1.value("density", nf=1, mu_over_t=-1), 0.5))
    assert np.concatenate(deque([zero, zero]), axis=None).tolist() == [0, 0]


def test_arithmetic_warns_where_it_overflows_and_whole_numbers_keep_all_digits():
    assert HUGE / HUGE == 1
    with pytest.warns(RuntimeWarning, match="overflows"):
        assert np.isinf(2 * HUGE)
    with pytest.warns(RuntimeWarning, match="overflows"):
        assert np.isinf(-HUGE)
    assert round(SATURATED) == 3
    assert math.floor(SATURATED) == 2
    assert int(SATURATED) == 2


def test_numpy_integers_compare_exactly_and_arrays_in_doubles():
    assert np.int64(3) > SATURATED
    assert np.int64(3) != SATURATED
    assert (np.array([3, 4]) - SATURATED).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        ("g", "7.6462e+1302"),
        ("#.3g", "7.65e+1302"),
        ("#.1G", "8.E+1302"),
        (".3", "7.65e+1302"),
        ("+014.2e", "+0007.65e+1302"),
    ],
)
def test_formats_beyond_the_range_of_doubles(spec, text):
    assert format(HUGE, spec) == text


SPECS = st.tuples(
    *map(
        st.sampled_from,
        [
            ["", "<", "^", "=", "*>", "0="],
            ["", "+", " "],
            ["", "z"],
            ["", "#"],
            ["", "0"],
            ["", "1", "12"],
            ["", ",", "_"],
            ["e", "g", "G", "f", ".0e", ".0f", ".0g", ".1", ".3", ".3g", ".25g", ".20e", ".2f"],
        ],
    )
).map("".join)


@given(st.floats(allow_nan=False, allow_infinity=False), st.lists(SPECS, min_size=5))
def test_any_format_is_that_of_a_float(number, specs):
    number += 0.0  # a value is never −0
    for spec in specs:
        assert formatted(str(Decimal(number)), None, spec) == format(number, spec), spec
