"""Numba's compiler, with its disk cache wherever one can be written."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
# The loops allocate nothing. Without reference counts and array rewrites they compile in half the time.
_LEAN = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True, "_nrt": False}


def jit(**options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        try:
            return _njit(cache=True, nogil=True, **_LEAN, **options)(function)
        except RuntimeError:
            # Neither the package's folder nor the user's cache folder can be written.
            return _njit(nogil=True, **_LEAN, **options)(function)

    return compile_lazily


def inner(function: Function) -> Function:
    """A function that only compiled code calls. It is written into its caller, since passing arrays is slow."""
    return _njit(no_cpython_wrapper=True, forceinline=True, **_LEAN)(function)
