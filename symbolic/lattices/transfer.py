"""Z = tr Tⁿ and its derivatives, in about log n products of matrices."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeAlias

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.toeplitz import Element
from qcd1.symbolic.lattices.doubles import Doubles

Matrix: TypeAlias = Any
"""A flint matrix of balls or of fractions, or `Doubles`."""

MatrixJet: TypeAlias = Sequence[Matrix]
"""The first terms of a matrix's power series in a small change t of the couplings."""


def trace_of_product(first: Matrix, second: Matrix) -> Element:
    """Return tr AB, which costs far less than the product."""
    if isinstance(first, Doubles):
        return first.trace_with(second)
    return sum(map(operator.mul, first.entries(), second.transpose().entries()))


def jet_power(jet: MatrixJet, exponent: int) -> MatrixJet:
    """Return T(t)ⁿ for n ≥ 1, by repeated squaring."""
    result = jet
    binary_digits = f"{exponent:b}"
    for digit in tracked(binary_digits[1:], "Multiplying matrices"):
        result = _jet_product(result, result)
        if digit == "1":
            result = _jet_product(result, jet)
    return result


def power(matrix: Matrix, exponent: int) -> Matrix:
    """Return Tⁿ for n ≥ 1."""
    (result,) = jet_power([matrix], exponent)
    return result


def _jet_product(first: MatrixJet, second: MatrixJet) -> MatrixJet:
    terms = []
    for k in range(len(first)):
        products = (first[j] * second[k - j] for j in range(k + 1))
        terms.append(reduce(operator.add, products))
    return terms


def trace_series(jet: MatrixJet, rest: MatrixJet, length: int) -> list[Element]:
    """Return the series of tr T(t)ⁿ, given n and the `rest`, which is T(t)ⁿ⁻¹.

    The derivative of the trace is n tr T′ Tⁿ⁻¹, so the rest may have one term less than the jet.
    All first derivatives therefore share one plain power of T.
    """
    terms = [trace_of_product(jet[0], rest[0])]
    for k in range(1, len(jet)):
        slope = sum(j * trace_of_product(jet[j], rest[k - j]) for j in range(1, k + 1))
        terms.append(length * slope / k)
    return terms
