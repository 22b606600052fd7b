"""Numba's compiler, with its disk cache wherever one can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        settings = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True} | options
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:
            # Neither the package's folder nor the user's cache folder can be written.
            return cast(Function, numba.njit(**settings)(function))

    return compile_lazily


def inner(function: Function) -> Function:
    """A function that only compiled code calls. It is cached as part of its caller."""
    return cast(Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))
