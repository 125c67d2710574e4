"""An endless Gaussian stream in constant memory, from a bank of first-order recursions."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit._support.validation import positive
from lrdkit.processes._base import Process
from lrdkit.processes._noise import WithNoise
from lrdkit.processes._seasonal import Seasonal
from lrdkit.synthesis._base import Source, UnservedError, segment_lengths
from lrdkit.synthesis._filter_design import CORRELATION, GAINS, HORIZON, RATES, TAPS, design
from lrdkit.synthesis._innovations import innovations
from lrdkit.synthesis._normals import normals

_BLOCK = 32  # values that one matrix product turns into output
_TILE = 64  # blocks in one product: few enough that BLAS stays on the calling thread
_PROXIES = 11  # recursions that stand for all the slow ones within a tile, to 2e-11


def state_space(process: Process, *, tolerance: float = 1e-6) -> Source:
    """Filter white noise, once the filter's autocorrelation is shown to be within tolerance."""
    if isinstance(process, WithNoise):
        return _with_noise(state_space(process.process, tolerance=tolerance), process.noise)
    if isinstance(process, Seasonal):
        return _seasonal(state_space(process.process, tolerance=tolerance), process)
    with np.errstate(all="ignore"):  # a search that fails shows in its error
        error = design_error(process)
    if not error <= positive("tolerance", tolerance):
        slower, its_error = innovations(process)
        if slower is not None and its_error <= tolerance:
            return slower
        raise UnservedError(
            f"its filter misses the autocorrelation by {min(its_error, error):.1e}, "
            f"above tolerance={tolerance:g}"
        )
    core, b, a = process._factor()
    source = _bank(core).segments
    if len(b) == len(a) == 1:
        return source

    def filtered(rng: np.random.Generator) -> Iterator[Floats]:
        from scipy.signal import lfilter

        memory, skip = np.zeros(max(len(a), len(b)) - 1), process._transient
        for segment in source(rng):
            x, memory = lfilter(b, a, segment, zi=memory)
            yield x[skip:]  # the start from rest is forgotten to the last digit
            skip = max(skip - len(x), 0)

    return filtered


def _with_noise(source: Source, share: float) -> Source:
    def noisy(rng: np.random.Generator) -> Iterator[Floats]:
        for segment in source(rng):
            yield math.sqrt(1 - share) * segment + math.sqrt(share) * normals(rng, len(segment))

    return noisy


def _seasonal(source: Source, process: Seasonal) -> Source:
    scale = 1 / math.sqrt(process._gain)

    def filtered(rng: np.random.Generator) -> Iterator[Floats]:
        memory, done, skip = np.zeros(process.period), 0, process._reach * process.period
        for segment in source(rng):
            _recur(segment, memory, done % process.period, process.ar, process.ma)
            yield scale * segment[max(skip - done, 0) :]
            done += len(segment)

    return filtered


@kernel
def _recur(x: Floats, memory: Floats, phase: int, ar: float, ma: float) -> None:
    """Overwrite x by y(t) = x(t) + ma x(t - s) + ar y(t - s), with a memory for each phase."""
    for t in range(x.size):
        y = x[t] + memory[phase]
        memory[phase], x[t] = ma * x[t] + ar * y, y
        phase = phase + 1 if phase + 1 < memory.size else 0


@cached
def design_error(process: Process) -> float:
    """Give the largest error in the stream's autocorrelation, out to the horizon."""
    core, b, a = process._factor()
    reach = process._transient if core != process else 0
    near = np.arange(2.0 * reach + 256)
    far = np.round(np.geomspace(near[-1], HORIZON, 500))  # the error is smooth out there
    near_error, far_error = (
        design(core).autocovariance(k) - core.autocorrelation(k) for k in (near, far)
    )
    if reach:  # pass the error through the filter, forwards and backwards
        from scipy.signal import lfilter

        both_sides = lfilter(b, a, np.r_[near_error[:0:-1], near_error])
        near_error = lfilter(b, a, both_sides[::-1])[reach : len(near)]
    return float(max(abs(near_error).max(), abs(far_error).max() * (b.sum() / a.sum()) ** 2))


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
def _bank(process: Process) -> _Bank:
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
