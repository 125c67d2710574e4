"""The one policy for compiled kernels."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# These two flags let sums use vector and fused instructions. Unlike full fastmath, they keep NaN.
_njit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


def kernel(function: F) -> F:
    """Compile a function on first use, to run without the GIL, and cache it on disk.

    A cached kernel goes stale when a kernel that it calls changes in another file, so
    kernels that call each other share a file.
    """
    try:
        return cast(F, _njit(cache=True)(function))
    except RuntimeError:  # Numba found no writable folder
        return cast(F, _njit(cache=False)(function))
