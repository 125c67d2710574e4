"""Type aliases."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.int64]
Path: TypeAlias = str | os.PathLike[str]
Seed: TypeAlias = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None
