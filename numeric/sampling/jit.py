"""How kernels are compiled.

numba's cache notices changes in a function's own file only, so a compiled function calls
nothing, and reads no constant, from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without numba's runtime and its reference counts.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "_nrt": False}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if any place is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def part(function: Function) -> Function:
    """Compile a function that only kernels call, in strict arithmetic."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """Compile a function into its callers, with fused multiply-adds but no reordering of sums.

    Fusing needs the inlining: a call would reach one copy of the function after compilation and
    another after loading from the cache, and the two would differ in their last bits.
    """
    options = {**_INTERNAL, "forceinline": True, "fastmath": {"contract"}}
    return cast(Function, numba.njit(**options)(function))
