"""Linear algebra for stacks of matrices that are plain arrays, or `Scaled` row by row.

Each row has an exponent of its own, since the eigenvalues of one link may differ by more than the
range of floating point. In SU(3), the shifted contour has two near e^{−μ/T} and one near e^{2μ/T}.
"""

import math
from contextlib import suppress

import numpy as np
from array_api_compat import device

from qcd1.numeric.targets.scaled import Array, Namespace, Numbers, Scaled, magnitude, parts


def row_magnitudes(xp: Namespace, matrices: Numbers) -> Array:
    """Return the `magnitude` of the largest entry in each row, with the shape (…, N, 1)."""
    return xp.max(magnitude(matrices), axis=-1, keepdims=True)


def by_rows(xp: Namespace, mantissa: Array, exponent: Array) -> Scaled:
    """Return matrices with one exponent for each row, from any exponents."""
    matrices = Scaled(xp, mantissa, exponent)
    return matrices.with_exponent(row_magnitudes(xp, matrices))


def inverted(xp: Namespace, matrices: Numbers) -> Numbers:
    """Return the inverses. A singular matrix gives NaN, and does not stop the others."""
    if isinstance(matrices, Scaled):  # the scales of the rows become those of the columns
        return by_rows(xp, inverted(xp, matrices.mantissa), -matrices.exponent.mT)
    if xp is np:
        with suppress(np.linalg.LinAlgError):  # which spares the search for singular ones
            return np.linalg.inv(matrices)
    one = xp.eye(matrices.shape[-1], dtype=matrices.dtype, device=device(matrices))
    is_singular = (xp.linalg.slogdet(matrices)[1] == -math.inf)[..., None, None]
    inverse = xp.linalg.inv(xp.where(is_singular, one, matrices))
    return xp.where(is_singular, xp.full_like(inverse, math.nan), inverse)


def matrix_product(xp: Namespace, left: Numbers, right: Numbers) -> Numbers:
    """Return the products."""
    if not isinstance(left, Scaled):
        return left @ right
    left = by_rows(xp, left.mantissa, left.exponent + right.exponent.mT)
    return by_rows(xp, left.mantissa @ right.mantissa, left.exponent)


def matrix_power(xp: Namespace, matrices: Numbers, power: int) -> Numbers:
    """Return a positive power."""
    if power == 1:
        return matrices
    root = matrix_power(xp, matrices, power // 2)
    square = matrix_product(xp, root, root)
    return matrix_product(xp, square, matrices) if power % 2 else square


def log_determinant(xp: Namespace, matrices: Numbers) -> tuple[Array, Array]:
    """Return the phase of the determinant, and the logarithm of its modulus."""
    mantissa, exponent = parts(matrices)
    phase, log_size = xp.linalg.slogdet(mantissa)
    if isinstance(matrices, Scaled):
        log_size = log_size + xp.sum(exponent, axis=(-2, -1))
    return phase, log_size
