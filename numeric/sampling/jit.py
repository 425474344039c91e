"""How kernels are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without numba's runtime and its reference counts.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "_nrt": False}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _shared_stamp() -> str:
    """Return a mark of the code that kernels take from other files than their own."""
    shared = (Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "lanes.py"))
    return hashlib.sha256(b"".join(shared)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if that can be written.

    numba's cache notices changes in the function's own file only. Its entries go by the
    function's name, which therefore gets a mark of the shared code.
    """
    function.__qualname__ += f"_{_shared_stamp()}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    save = compiled._cache.save_overload

    def save_if_possible(*arguments: object) -> None:
        with contextlib.suppress(OSError):  # such as a full disk or a quota
            save(*arguments)

    compiled._cache.save_overload = save_if_possible
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a function into its callers, with fused multiply-adds but no reordering of sums.

    Fusing needs the inlining: a call would reach one copy of the function after compilation and
    another after loading from the cache, and the two would differ in their last bits.
    """
    options = {**_INTERNAL, "forceinline": True, "fastmath": {"contract"}}
    return cast(Function, numba.njit(**options)(function))
