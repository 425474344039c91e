"""How kernels are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without numba's runtime and its reference counts.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "_nrt": False}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_SHARED = (
    "jit.py",
    "lanes.py",
    "general/arithmetic.py",
    "general/cube_kernels.py",
    "general/layout.py",
    "general/quark_kernels.py",
)


def _shared_stamp() -> str:
    """Return a mark of the code that kernels take from other files than their own."""
    shared = ((Path(__file__).parent / name).read_bytes() for name in _SHARED)
    return hashlib.sha256(b"".join(shared)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if that can be written.

    numba's cache notices changes in the function's own file only. Its entries go by the
    function's name, which therefore gets a mark of the shared code.
    """
    if numba.config.DISABLE_JIT:
        return function
    function.__qualname__ += f"_{_shared_stamp()}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    _make_optional(compiled._cache)
    return cast(Function, compiled)


def _make_optional(cache: Any) -> None:
    """Let no fault of numba's cache stop a run: what cannot be loaded is compiled again."""
    load, save = cache.load_overload, cache.save_overload

    def load_if_possible(*arguments: object) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling a file that a crash left empty or cut can raise anything
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*arguments: object) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that has to stay
            save(*arguments)

    cache.load_overload, cache.save_overload = load_if_possible, save_if_possible


def inlined(function: Function) -> Function:
    """Compile a function into its callers, with fused multiply-adds but no reordering of sums.

    Fusing needs the inlining: a call would reach one copy of the function after compilation and
    another after loading from the cache, and the two would differ in their last bits.
    """
    options = {**_INTERNAL, "forceinline": True, "fastmath": {"contract"}}
    return cast(Function, numba.njit(**options)(function))


def _wide(typing_context: Any, count: Any) -> Any:
    def mark(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(builder.function.attributes, set):  # whose own add() knows few attributes
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return arguments[0]

    return numba.types.int64(numba.types.int64), mark


wide = cast(Callable[[int], int], int if numba.config.DISABLE_JIT else intrinsic(_wide))
"""Return the length of a loop, and let it use AVX-512 in full, of which LLVM would take half."""
