"""Writing NumPy's ``.npy``, as float64."""

import io
from collections.abc import Iterable, Iterator

from numpy.lib import format as npy

from lrdkit._support.typing import Floats


def encode_npy(chunks: Iterable[Floats], length: int) -> Iterator[bytes]:
    """Yield a header for `length` values, then the chunks."""
    header = io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (length,)})
    yield header.getvalue()
    for chunk in chunks:
        yield chunk.astype("<f8", copy=False).tobytes()
