"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

FloatArray = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
IntArray = np.ndarray[tuple[Any, ...], np.dtype[np.int64]]
BoolArray = np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]
AnyArray = np.ndarray[tuple[Any, ...], np.dtype[Any]]

Function = TypeVar("Function", bound=Callable[..., Any])

# The series in which `_load_quickly` has been tested. Any other loads its kernels in numba's own way.
_QUICK_NUMBA = "0.68."


def kernel(function: Function) -> Function:
    """Compile with numba: cached on disk, and without the GIL so that Kafka heartbeats go on meanwhile."""
    return cast(Function, _Kernel(function))


class _Kernel:
    """Waits for its first call to import numba, which many commands never need."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._compiled(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        """By this, numba lets one kernel call another."""
        return self._compiled._numba_type_

    @cached_property
    def _compiled(self) -> Any:
        import numba

        try:
            compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(self._function)
        except RuntimeError:
            # Neither the package's folder nor the user's cache can be written. Compiling at each start still works.
            return numba.njit(nogil=True, error_model="numpy")(self._function)
        if numba.__version__.startswith(_QUICK_NUMBA) and compiled is not self._function:
            compiled._cache.load_overload = partial(_load_quickly, compiled._cache)
        return compiled


def _load_quickly(cache: Any, signature: Any, context: Any) -> Any:
    """Numba imports its whole compiler before it looks in the cache. That takes 0.4 s, and only a miss needs it."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def empty() -> FloatArray:
    """An array of no numbers, as the default of a state field."""
    return np.empty(0)
