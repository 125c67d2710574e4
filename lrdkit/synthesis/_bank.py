"""Running a bank of first-order recursions, as matrix products over blocks of values."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import segment_lengths
from lrdkit.synthesis._filter_design import CORRELATION, GAINS, RATES, TAPS, design
from lrdkit.synthesis._normals import normals

_BLOCK = 32  # values that one matrix product turns into output
_TILE = 64  # blocks in one product: few enough that BLAS stays on the calling thread
_PROXIES = 11  # recursions that stand for all the slow ones within a tile, to 2e-11


class _Modes(NamedTuple):
    """What is run within a tile: the proxies, the fast recursions and the last inputs."""

    decay: Floats  # over a block
    weights: Floats  # in the output
    from_state: Floats  # already weighted
    to_state: Floats
    from_noise: Floats
    to_output: Floats


class _Bank:
    """The recursions as products over blocks.

    A state is each recursion, the constant, then the last inputs. Over one tile the slow recursions
    hardly decay, and interpolating in their rates leaves a few proxies, which halves the work.
    """

    def __init__(self, process: Process) -> None:
        bank, t, held = design(process), np.arange(_BLOCK), np.ones(TAPS - 1)
        self.rates = np.r_[0.0, RATES, np.inf * held]
        gains = np.r_[0.0, GAINS, held]
        weights = np.r_[math.sqrt(bank.constant), bank.poles, held]

        limit = 2 / (_BLOCK * _TILE)
        slow, nodes = int((self.rates < limit).sum()), chebyshev.chebpts1(_PROXIES)
        lagrange = chebyshev.chebfit(nodes, np.eye(_PROXIES), _PROXIES - 1)
        shares = np.eye(len(self.rates))[:, slow - _PROXIES :]
        shares[:slow, :_PROXIES] = chebyshev.chebval(2 * self.rates[:slow] / limit - 1, lagrange).T
        rates = np.r_[limit * (1 + nodes) / 2, self.rates[slow:]]
        powers = np.exp(-np.outer(np.arange(_BLOCK + 1), rates[: 1 - TAPS]))
        late_taps = np.pad(bank.taps, (0, _BLOCK))[np.add.outer(np.arange(1, TAPS), t)]
        direct = np.triu(bank.response(_BLOCK)[t - t[:, None]])
        self.modes = _Modes(
            decay=np.exp(-_BLOCK * rates),
            weights=(weights * gains) @ shares,
            from_state=(weights[:, None] * shares).T.copy(),
            to_state=gains[:, None] * shares,
            from_noise=np.hstack([powers[-2::-1], np.eye(_BLOCK)[:, :-TAPS:-1]]),
            to_output=np.vstack([powers[1:].T, late_taps, direct]).copy(),
        )
        self.start = np.linalg.cholesky(CORRELATION)

    def segments(self, rng: np.random.Generator) -> Iterator[Floats]:
        def advance(length: int) -> Floats:
            x = normals(rng, length).reshape(-1, min(_TILE, length // _BLOCK), _BLOCK)
            _filter(self.modes, np.exp(-x[0].size * self.rates), state, x)
            return x.ravel()

        state = np.r_[normals(rng, 1), self.start @ normals(rng, len(RATES)), np.zeros(TAPS - 1)]
        advance(_BLOCK)  # this brings the last inputs into step with the recursions
        return map(advance, segment_lengths(2**16))


@cached
def bank(process: Process) -> _Bank:
    """Give the bank for a process."""
    return _Bank(process)


@kernel
def _filter(modes: _Modes, fade: Floats, state: Floats, tiles: Floats) -> None:
    """Turn tiles of noise into output, in place, and advance the state."""
    blocks, size = tiles.shape[1], modes.decay.size
    added, rows = np.empty((blocks, size)), np.empty((blocks, size + _BLOCK))
    for i in range(len(tiles)):
        tile = tiles[i]
        np.dot(tile, modes.from_noise, added)
        old, new = modes.from_state @ state, np.zeros(size)
        _carry(modes.decay, modes.weights, old, new, added, tile, rows)
        np.dot(rows, modes.to_output, tile)
        change = modes.to_state @ new
        for k in range(state.size):
            state[k] = fade[k] * state[k] + change[k]


@kernel
def _carry(
    decay: Floats,
    weights: Floats,
    old: Floats,
    new: Floats,
    added: Floats,
    noise: Floats,
    rows: Floats,
) -> None:
    """Give each block a row: the weighted modes at its start, then its noise."""
    size = np.uint64(decay.size)
    for b in range(len(rows)):
        for j in range(size):
            rows[b, j] = old[j] + weights[j] * new[j]
        for j in range(size):
            old[j] *= decay[j]
            new[j] = decay[j] * new[j] + added[b, j]
        for j in range(np.uint64(noise.shape[1])):
            rows[b, size + j] = noise[b, j]
