"""The one policy for compiled kernels."""

import zlib
from collections.abc import Callable
from functools import cache, partial
from importlib import resources
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])

#: The files of this folder whose functions any kernel may call.
SHARED = ("jit.py", "simd.py", "linalg.py")

# These two flags let sums use vector and fused instructions. Unlike full fastmath, they keep NaN.
_FUSING = {"reassoc", "contract"}
_njit = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, allocates: bool = True, strict: bool = False) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, *, allocates: bool = True, strict: bool = False) -> Any:
    """Compile a function on first use, to run without the GIL, and cache it on disk.

    The cache notices a change in the kernel's own file or in the `SHARED` ones, so a kernel calls
    none from any other. One that makes no arrays can say so, and is spared the counting of
    references, which in a tight loop costs more than the arithmetic. A `strict` one, and
    what is inlined in it, rounds exactly as it is written, however its loops are vectorised.
    """
    if function is None:
        return partial(kernel, allocates=allocates, strict=strict)
    options = {"_nrt": allocates, "fastmath": False if strict else _FUSING}
    try:
        compiled = _njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable folder
        return _njit(cache=False, **options)(function)
    # Numba has no public way to name a kernel's other sources. With the JIT off there is no cache.
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None:
        index._source_stamp = index._source_stamp, _shared_stamp()
    return compiled


def inlined(function: F) -> F:
    """Compile a helper that makes no arrays into each kernel that calls it, with its flags."""
    return cast(F, _njit(forceinline=True, _nrt=False)(function))


@cache
def _shared_stamp() -> int:
    files = (resources.files(__package__) / name for name in SHARED)
    return zlib.crc32(b"".join(file.read_bytes() for file in files if file.is_file()))
