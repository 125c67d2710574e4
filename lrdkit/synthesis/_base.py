"""What generators have in common.

A generator is a function that does the set-up for a process of mean 0 and variance 1. It returns a
`Sampler` if it needs the length beforehand, and a `Source` if it can run for ever.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.processes._fgn import FGN

#: From a random stream, a number of paths and a number of threads to the paths, one a row.
Sampler: TypeAlias = Callable[[np.random.Generator, int, int | None], Floats]
#: From a random stream to one endless path, in segments.
Source: TypeAlias = Callable[[np.random.Generator], Iterator[Floats]]


class UnservedError(ValueError):
    """A generator can't serve a process; the message completes "... can't simulate it: "."""


def fgn_exponent(process: Process) -> float:
    """Give H, for the generators that know fGn only."""
    if not isinstance(process, FGN):
        raise UnservedError("it makes fGn only")
    return process.H


def segment_lengths(longest: int) -> Iterator[int]:
    """Give a fixed schedule that grows, so that short paths are cheap and long ones fast."""
    length = min(256, longest)
    while True:
        yield length
        length = min(4 * length, longest)
