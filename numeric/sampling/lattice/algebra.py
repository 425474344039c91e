"""Compiled linear algebra that allocates nothing. No result may share memory with an argument."""

import cmath
import math

from qcd1.numeric.sampling.jit import helper, inlined, wide
from qcd1.presenting.arrays import Array

_SAFE_RANGE = 1e100


@helper
def assign(result: Array, matrix: Array) -> None:
    """Copy a matrix."""
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            result[i, j] = matrix[i, j]


@helper
def set_diagonal(result: Array, number: complex) -> None:
    """Make a matrix a multiple of 1."""
    for i in range(len(result)):
        for j in range(len(result)):
            result[i, j] = 0
        result[i, i] = number


@helper
def adjoint(result: Array, matrix: Array) -> None:
    """Write the conjugate transpose."""
    for i in range(len(result)):
        for j in range(len(result)):
            result[i, j] = matrix[j, i].conjugate()


@helper
def multiply(result: Array, left: Array, right: Array) -> None:
    """Write the product."""
    for i in range(len(result)):
        for j in range(len(result)):
            total = 0j
            for k in range(len(result)):
                total += left[i, k] * right[k, j]
            result[i, j] = total


@helper
def real_trace(left: Array, right: Array) -> float:
    """Return Re tr of a product."""
    total = 0.0
    for i in range(len(left)):
        for k in range(len(left)):
            total += (left[i, k] * right[k, i]).real
    return total


@inlined
def subtract_multiple(row: Array, factor: complex, other: Array, length: int) -> None:
    """Subtract a multiple of another row from the first entries of a row, in vector registers."""
    for j in range(wide(length)):
        row[j] -= factor * other[j]


@helper
def _size(number: complex) -> float:
    return abs(number.real) + abs(number.imag)


@helper
def _swap_rows(matrix: Array, first: int, second: int, length: int) -> None:
    for j in range(length):
        matrix[first, j], matrix[second, j] = matrix[second, j], matrix[first, j]


@helper
def solve(matrix: Array, sides: Array, columns: int) -> complex:
    """Return log det of a matrix, and multiply the first `columns` of `sides` by its inverse.

    This is Gauss's elimination with partial pivoting, which destroys the matrix.
    """
    size = len(matrix)
    determinant = 1 + 0j
    log_scale = 0.0
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if _size(matrix[i, k]) > _size(matrix[best, k]):
                best = i
        if best != k:
            _swap_rows(matrix, k, best, size)
            _swap_rows(sides, k, best, columns)
            determinant = -determinant
        pivot = matrix[k, k]
        if pivot == 0:
            return complex(-math.inf, 0)
        determinant *= pivot
        if not 1 / _SAFE_RANGE < _size(determinant) < _SAFE_RANGE:
            log_scale += math.log(_size(determinant))
            determinant /= _size(determinant)

        inverse = 1 / pivot
        for j in range(k + 1, size):
            matrix[k, j] *= inverse
        for j in range(columns):
            sides[k, j] *= inverse
        for i in range(k + 1, size):
            factor = matrix[i, k]
            subtract_multiple(matrix[i, k + 1 :], factor, matrix[k, k + 1 :], size - k - 1)
            subtract_multiple(sides[i], factor, sides[k], columns)

    if columns:
        for k in range(size - 1, 0, -1):
            for i in range(k):
                subtract_multiple(sides[i], matrix[i, k], sides[k], columns)
    return cmath.log(determinant) + log_scale


@helper
def log_determinant(matrix: Array) -> complex:
    """Return log det of a matrix, which is destroyed."""
    return solve(matrix, matrix, 0)  # with no columns, the second argument is never touched


@helper
def reunitarise(link: Array, is_special: bool, spare: Array) -> None:
    """Remove what rounding has added to a link, by Gram and Schmidt."""
    nc = len(link)
    for i in range(nc):
        for k in range(i):
            overlap = 0j
            for j in range(nc):
                overlap += link[k, j].conjugate() * link[i, j]
            for j in range(nc):
                link[i, j] -= overlap * link[k, j]
        norm = 0.0
        for j in range(nc):
            norm += link[i, j].real ** 2 + link[i, j].imag ** 2
        for j in range(nc):
            link[i, j] *= 1 / math.sqrt(norm)
    if is_special:
        assign(spare, link)
        inverse_determinant = cmath.exp(-log_determinant(spare))
        for j in range(nc):
            link[0, j] *= inverse_determinant
