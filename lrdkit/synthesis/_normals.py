"""Standard normal values, by Marsaglia and Tsang's ziggurat on the SFC64 generator.

Normal values are much of the cost of a Gaussian path. Running many generators side by side, in
vector instructions, takes a fraction of the time of NumPy's or Numba's own.
"""

import math

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.typing import Floats

_LANES = 128
_ROW = _LANES + 8  # the state has a row for each of four words, with a spare lane
_SPARE = np.int64(_LANES)  # for a plain int, Numba would compile `_bits` a second time
_LAYERS = 1024
_TAIL = 4.038849846109505  # where the tail must start for the layers to end at the density's top


def _edges() -> Floats:
    """Give the widths of layers of equal area under exp(-x^2 / 2); the lowest holds the tail."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


def normals(rng: np.random.Generator, *shape: int) -> Floats:
    """Draw an array of standard normal values."""
    out = np.empty(shape)
    fill_normals(rng, out)
    return out


def fill_normals(rng: np.random.Generator, out: Floats) -> None:
    """Overwrite a contiguous array with them."""
    state, layers = rng.bit_generator.random_raw(4 * _ROW), np.empty(_LANES, np.uint64)
    _fill(state, _EDGES, _HEIGHTS, layers, np.empty(_LANES), out.reshape(-1))


@inlined
def _bits(state: NDArray[np.uint64], lane: int | np.int64) -> np.int64:
    """Advance one generator, which is a column of the state."""
    u = np.uint64
    i, j, k, m = u(lane), u(lane + _ROW), u(lane + 2 * _ROW), u(lane + 3 * _ROW)
    b, c, count = state[j], state[k], state[m]
    bits = state[i] + b + count
    state[i], state[j] = b ^ (b >> u(11)), c + (c << u(3))
    state[k], state[m] = (c << u(24) | c >> u(40)) + bits, count + u(1)
    return np.int64(bits)


@kernel(allocates=False)
def _fill(
    state: NDArray[np.uint64],
    edges: Floats,
    heights: Floats,
    layers: NDArray[np.uint64],
    uniforms: Floats,
    out: Floats,
) -> None:
    """Draw standard normal values by the ziggurat method (Marsaglia and Tsang, 2000)."""
    for start in range(0, out.size, _LANES):
        for lane in range(_LANES):
            bits = _bits(state, lane)
            layers[lane], uniforms[lane] = bits & (_LAYERS - 1), (bits >> 11) * 2.0**-52
        part = out[start : start + _LANES]
        for j in range(part.size):
            layer = layers[j]
            x = uniforms[j] * edges[layer]
            if abs(x) >= edges[layer + np.uint64(1)]:
                x = _overhanging(state, edges, heights, int(np.int64(layer)), x)
            part[j] = x


@kernel(allocates=False)
def _overhanging(
    state: NDArray[np.uint64], edges: Floats, heights: Floats, layer: int, x: float
) -> float:
    """Settle one of the 0.4% of points that may lie above the density, with the spare lane."""

    def uniform() -> float:
        return ((_bits(state, _SPARE) >> 11) + 2**52 + 1) * 2.0**-53

    while layer:
        if heights[layer] + uniform() * (heights[layer + 1] - heights[layer]) < np.exp(-x * x / 2):
            return x
        layer = int((1 - uniform()) * _LAYERS)
        x = (2 * uniform() - 1) * edges[layer]
        if abs(x) < edges[layer + 1]:
            return x
    while True:  # the tail, by rejection from an exponential
        beyond = -np.log(uniform()) / _TAIL
        if -2 * np.log(uniform()) > beyond * beyond:
            return math.copysign(_TAIL + beyond, x)
