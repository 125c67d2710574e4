"""The one policy for compiled kernels."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])

# These two flags let sums use vector and fused instructions. Unlike full fastmath, they keep NaN.
_njit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, allocates: bool) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, *, allocates: bool = True) -> Any:
    """Compile a function on first use, to run without the GIL, and cache it on disk.

    A cached kernel goes stale when a kernel that it calls changes in another file, so
    kernels that call each other share a file. One that makes no arrays can say so, and is spared
    the counting of references, which in a tight loop costs more than the arithmetic.
    """
    if function is None:
        return partial(kernel, allocates=allocates)
    try:
        return _njit(cache=True, _nrt=allocates)(function)
    except RuntimeError:  # Numba found no writable folder
        return _njit(cache=False, _nrt=allocates)(function)


def inlined(function: F) -> F:
    """Compile a helper that makes no arrays into each kernel of its file that calls it."""
    return cast(F, _njit(forceinline=True, _nrt=False)(function))
