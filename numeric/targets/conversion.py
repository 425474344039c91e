"""Users' arrays and the couplings, in one library and precision."""

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj

from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.numeric.targets.action import Coefficient
from qcd1.numeric.targets.scaled import Array, Namespace, Scaled


def as_scaled(xp: Namespace, like: Array, coefficient: Coefficient) -> Scaled:
    """Return a coefficient in the library, precision and device of a complex array."""
    real = xp.float32 if like.dtype == xp.complex64 else xp.float64
    mantissa = xp.asarray(coefficient.mantissa, dtype=like.dtype, device=device(like))
    return Scaled(xp, mantissa, xp.asarray(coefficient.exponent, dtype=real, device=device(like)))


def as_complex(x: Array) -> tuple[Namespace, Array]:
    """Return an array's namespace, and the array as complex numbers of its own precision."""
    if isinstance(x, np.ndarray) or not is_array_api_obj(x):
        array = _numpy_array(x)
        is_single = array.dtype.char in "fF"  # float32 or complex64
        return np, array.astype(np.complex64 if is_single else complex, copy=False)
    xp = array_namespace(x)
    is_single = x.dtype in (xp.float32, xp.complex64)
    return xp, xp.astype(x, xp.complex64 if is_single else xp.complex128)


def _numpy_array(x: object) -> Array:
    try:
        array = np.asarray(x)
    except ValueError:
        raise InputError("the configurations differ in shape") from None
    except (RuntimeError, TypeError):  # as for tensors that record their gradients
        raise InputError(
            "numpy cannot read these configurations; stack them into one array of their library"
        ) from None
    if array.dtype.kind not in "iufc":  # integers, floats and complex numbers
        raise InputError(f"a configuration is an array of numbers, not {shown(x)}")
    return array
