"""How kernels are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., object])
NumbaObject: TypeAlias = Any
"""One of numba's or llvmlite's internal objects, whose types are not published."""

# Kernels allocate nothing, so they do without numba's runtime and its reference counts.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "_nrt": False}
_INTERNAL_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_SHARED_FILES = (
    "jit.py",
    "lanes.py",
    "general/arithmetic.py",
    "general/cube_kernels.py",
    "general/layout.py",
    "general/quark_kernels.py",
    "lattice/algebra.py",
    "lattice/layout.py",
    "lattice/staggered_kernels.py",
    "lattice/static_kernels.py",
)


def _shared_stamp() -> str:
    """Return a mark of the code that kernels take from other files than their own."""
    folder = Path(__file__).parent
    code = b"".join((folder / name).read_bytes() for name in _SHARED_FILES)
    return hashlib.sha256(code).hexdigest()[:8]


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
    except RuntimeError:  # no folder for the cache can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))
    _make_optional(compiled._cache)
    return cast(Function, compiled)


def _make_optional(cache: NumbaObject) -> None:
    """Let no fault of numba's cache stop a run: what cannot be loaded is compiled again."""
    load, save = cache.load_overload, cache.save_overload

    def load_if_possible(*arguments: object) -> object:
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


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too long to be `inlined`."""
    return cast(Function, numba.njit(**_INTERNAL_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function into its callers, with fused multiply-adds but no reordering of sums.

    Fusing needs the inlining: a call would reach one copy of the function after compilation and
    another after loading from the cache, and the two would differ in their last bits.
    """
    options = {**_INTERNAL_OPTIONS, "forceinline": True, "fastmath": {"contract"}}
    return cast(Function, numba.njit(**options)(function))


def _widening_identity(typing_context: NumbaObject, count: NumbaObject) -> NumbaObject:
    """Define, in numba's terms, an identity on integers that marks the function it stands in."""

    def generate_code(
        context: NumbaObject, builder: NumbaObject, signature: NumbaObject, arguments: NumbaObject
    ) -> NumbaObject:
        attributes = builder.function.attributes
        if isinstance(attributes, set):
            # llvmlite's subclass of set refuses the attributes that it does not know.
            set.add(attributes, '"prefer-vector-width"="512"')
        return arguments[0]

    return numba.types.int64(numba.types.int64), generate_code


wide: Callable[[int], int] = int if numba.config.DISABLE_JIT else intrinsic(_widening_identity)
"""Return the length of a loop, and let it use AVX-512 in full, of which LLVM would take half."""
