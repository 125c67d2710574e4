"""One level of a cascade: how blocks split, and the law that their halves then take.

Values are means over a block, relative to the trace's mean. A block x with the halves a and b has
the split s = (a - b) / (a + b), after each is divided by what the cycles expect of it. A split is

    s = prediction + quantile(class, context, U)

The prediction is linear in the block's contrasts (y - x) / (y + x) with its two neighbours and
with the half just before it, which is what leaves no seam, and in the contrast that the cycles
expect of its halves. Its coefficients depend on the class of the block's size, and the context
is the prediction's own bin.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.typing import Floats
from lrdkit._support.validation import finite_array

#: The chances at which laws are tabulated: even, and ever closer in the tails.
CHANCES = np.unique(np.r_[np.linspace(0, 1, 97), expit(np.linspace(-13, 13, 79))])
#: The same for the splits.
SPLIT_CHANCES = np.sin(np.linspace(0, np.pi / 2, 17)) ** 2
FEATURES, CONTEXTS = 4, 5
_CELLS = 2048
_RANGE = 2.0**-24  # of values that a lookup tells apart, relative to the greatest
_STEPS = 1024  # of the uniform variable


class Lookup(NamedTuple):
    """A grid that is nearly even in the logarithm, as a float's bits are, so it needs no search."""

    lowest: float
    highest: float
    per_bit: float

    @classmethod
    def over(cls, values: Floats) -> "Lookup":
        """Span a rising table of values."""
        highest = max(float(values[-1]), 1e-300) * (1 + 1e-9)
        lowest = max(float(values[0]), highest * _RANGE) * (1 - 1e-9)
        low, high = np.array([lowest, highest]).view(np.int64)
        return cls(lowest, highest, _CELLS / float(high - low))

    @property
    def points(self) -> Floats:
        """The values on the grid, and one to spare."""
        bits = np.array(self.lowest).view(np.int64) + np.arange(_CELLS + 2) / self.per_bit
        return bits.astype(np.int64).view(float)


class Splits(NamedTuple):
    """The tables of `Level`, as the kernel reads them."""

    grid: Lookup
    classes: NDArray[np.uint8]
    coefficients: Floats
    contexts: Floats
    quantiles: Floats
    places: Floats  # from a uniform variable to a place among the quantiles


@dataclass(frozen=True, eq=False)
class Level:
    """What is learned at one scale. The top level has no splits, and takes its `raw` as given."""

    law: Floats  # the trace's quantiles at this scale
    raw: Floats  # those of the halves that splitting gives
    edges: Floats  # between the classes of the blocks that are split
    coefficients: Floats  # by class
    contexts: Floats  # the edges between them, by class
    quantiles: Floats  # by class and context

    @classmethod
    def checked(cls, tables: dict[str, Any], *, splits: bool) -> "Level":
        """Make a level from lists, whose shapes must agree."""
        law, raw, edges = (finite_array(tables[key]).ravel() for key in ("law", "raw", "edges"))
        classes = len(edges) + 1 if splits else 0
        if not (len(law) == len(raw) == len(CHANCES) and classes < 256):
            raise ValueError("a table of its cascade has the wrong length")
        if any((np.diff(table, prepend=0) < 0).any() for table in (law, raw, edges)):
            raise ValueError("a table of its cascade doesn't rise from 0")
        return cls(
            law,
            raw,
            edges,
            finite_array(tables["coefficients"]).reshape(classes, FEATURES),
            finite_array(tables["contexts"]).reshape(classes, CONTEXTS - 1),
            finite_array(tables["quantiles"]).reshape(classes, CONTEXTS, len(SPLIT_CHANCES)),
        )

    def mapped(self, values: Floats, scale: float = 1.0) -> Floats:
        """Move raw halves, times a scale, onto the trace's law."""
        return _mapped(*self._map, scale, values)

    def split(
        self, blocks: Floats, state: Floats, expected: Floats, seed: int, first: int
    ) -> Floats:
        """Give the raw halves of all blocks but the last, which is only a neighbour.

        `state` holds the block and the half before the first, and is brought up to date. `expected`
        has each half's share by the cycles, or is empty. Draws depend on the seed and on each
        block's number alone.
        """
        return _split(self._splits, blocks, state, expected, np.uint64(seed), first)

    @cached_property
    def _map(self) -> tuple[Lookup, Floats]:
        grid = Lookup.over(self.raw)
        # A raw value that many halves share takes the mean of what the law has there.
        distinct, where = np.unique(self.raw, return_inverse=True)
        weights = np.gradient(CHANCES)
        targets = np.bincount(where, self.law * weights) / np.bincount(where, weights)
        table = np.interp(grid.points, distinct, targets)
        table[0] = targets[0]
        return grid, table

    @cached_property
    def _splits(self) -> Splits:
        grid = Lookup.over(
            np.array([0.99 * self.edges.min(initial=1), 1.01 * self.edges.max(initial=1)])
        )
        classes = np.searchsorted(self.edges, grid.points, side="right").astype(np.uint8)
        uniform = (np.arange(_STEPS) + 0.5) / _STEPS
        places = np.interp(uniform, SPLIT_CHANCES, np.arange(len(SPLIT_CHANCES)))
        return Splits(grid, classes, self.coefficients, self.contexts, self.quantiles, places)


@inlined
def contrast(other: float, own: float) -> float:
    """Compare two amounts on a scale from -1 to 1."""
    return (other - own) / (other + own + 1e-300)


@inlined
def _position(grid: Lookup, x: float) -> float:
    """Give a value's place on a lookup's grid."""
    x = x if x > grid.lowest else grid.lowest  # NaN too, so that no lookup leaves its table
    bits = np.float64(min(x, grid.highest)).view(np.int64)
    return (bits - np.float64(grid.lowest).view(np.int64)) * grid.per_bit


@inlined
def _bits(seed: np.uint64, number: int) -> np.uint64:
    """Give the bits at any place in a SplitMix64 sequence (Steele, Lea and Flood, 2014)."""
    z = seed + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def _mapped(grid: Lookup, table: Floats, scale: float, values: Floats) -> Floats:
    """Interpolate a table on a lookup's grid."""
    out = np.empty(values.size)
    for i in range(values.size):
        position = _position(grid, scale * values[i])
        cell = np.uint64(position)
        out[i] = table[cell] + (position - cell) * (table[cell + np.uint64(1)] - table[cell])
    return out


@kernel
def _split(
    tables: Splits, blocks: Floats, state: Floats, expected: Floats, seed: np.uint64, first: int
) -> Floats:
    """Split each block by the formula at the top of this file."""
    out, (before, half) = np.empty(2 * (blocks.size - 1)), state
    left_share = right_share = following = 1.0
    for i in range(blocks.size - 1):
        if expected.size:
            left_share, right_share = expected[2 * i], expected[2 * i + 1]
            following = (expected[2 * i + 2] + expected[2 * i + 3]) / 2
        x = blocks[i]
        own, c = (
            2 * x / (left_share + right_share),
            tables.classes[np.uint64(_position(tables.grid, x))],
        )
        prediction = tables.coefficients[c, 0] * contrast(before, own)
        prediction += tables.coefficients[c, 1] * contrast(blocks[i + 1] / following, own)
        prediction += tables.coefficients[c, 3] * contrast(left_share, right_share)
        prediction += tables.coefficients[c, 2] * contrast(half, own)
        context = np.uint64(0)
        for j in range(CONTEXTS - 1):
            context += np.uint64(prediction > tables.contexts[c, j])
        bits = _bits(seed, first + i)
        fine = (bits >> np.uint64(40)) * 2.0**-24
        place = tables.places[bits & np.uint64(_STEPS - 1)]
        k = np.uint64(place)
        low, high = tables.quantiles[c, context, k], tables.quantiles[c, context, k + np.uint64(1)]
        # No half is quite empty, and no two are tied, so that the law alone says which are idle.
        limit = 1 - 1e-3 * (1 + fine)
        s = min(max(prediction + low + (place - k) * (high - low), -limit), limit)
        before, half = own, own * (1 - s)
        left = (1 + s) * left_share
        out[2 * i] = 2 * x * left / (left + (1 - s) * right_share) if expected.size else x * (1 + s)
        out[2 * i + 1] = 2 * x - out[2 * i]
    state[0], state[1] = before, half
    return out
