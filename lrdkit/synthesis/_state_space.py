"""An endless Gaussian stream in constant memory, from a bank of first-order recursions."""

import math
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from lrdkit._cache import cached
from lrdkit._jit import kernel
from lrdkit._parallel import pieces, split_rng, thread_map
from lrdkit._typing import Floats
from lrdkit._validation import positive
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Source, UnservedError, normals, segment_lengths
from lrdkit.synthesis._filter_design import CORRELATION, GAINS, HORIZON, RATES, TAPS, design

_BLOCK = 32  # values that one matrix product turns into output
_TILE = 64  # blocks in one product: few enough that BLAS stays on the calling thread
_PIECE = 2**15  # values in a thread's piece of work


def state_space(process: Process, *, tolerance: float = 1e-6) -> Source:
    """Filter white noise, once the filter's autocorrelation is shown to be within tolerance."""
    error = design_error(process)
    if not error <= positive("tolerance", tolerance):
        raise UnservedError(
            f"its filter misses the autocorrelation by {error:.1e}, above tolerance={tolerance:g}"
        )
    core, b, a = process._factor()
    source = _bank(core).segments
    if len(b) == len(a) == 1:
        return source

    def filtered(rng: np.random.Generator, workers: int | None) -> Iterator[Floats]:
        from scipy.signal import lfilter

        memory, skip = np.zeros(max(len(a), len(b)) - 1), process._transient
        for segment in source(rng, workers):
            x, memory = lfilter(b, a, segment, zi=memory)
            yield x[skip:]  # the start from rest is forgotten to the last digit
            skip = max(skip - len(x), 0)

    return filtered


@cached
def design_error(process: Process) -> float:
    """Give the largest error in the stream's autocorrelation, out to the horizon."""
    core, b, a = process._factor()
    reach = process._transient if core != process else 0
    near = np.arange(2.0 * reach + 256)
    far = np.round(np.geomspace(near[-1], HORIZON, 500))  # the error is smooth out there
    near_error, far_error = (design(core).autocovariance(k) - core._acf(k) for k in (near, far))
    if reach:  # pass the error through the filter, forwards and backwards
        from scipy.signal import lfilter

        both_sides = lfilter(b, a, np.r_[near_error[:0:-1], near_error])
        near_error = lfilter(b, a, both_sides[::-1])[reach : len(near)]
    return float(max(abs(near_error).max(), abs(far_error).max() * (b.sum() / a.sum()) ** 2))


class _Bank:
    """The recursions as products over blocks. A state is each recursion, then the last inputs."""

    def __init__(self, process: Process) -> None:
        bank, t = design(process), np.arange(_BLOCK)
        powers = np.exp(-np.outer(t, RATES))
        latest = np.eye(_BLOCK)[:, :-TAPS:-1]
        self.to_state = np.hstack([powers[::-1] * GAINS, latest])
        self.decay = np.r_[np.exp(-_BLOCK * RATES), np.zeros(TAPS - 1)]
        late_taps = np.pad(bank.taps, (0, _BLOCK))[np.add.outer(np.arange(1, TAPS), t)]
        self.from_state = np.vstack([(powers * np.exp(-RATES) * bank.poles).T, late_taps])
        self.direct = np.triu(bank.response(_BLOCK)[t - t[:, None]])
        self.start = np.linalg.cholesky(CORRELATION)
        self.level = math.sqrt(bank.constant)

    def segments(self, rng: np.random.Generator, workers: int | None) -> Iterator[Floats]:
        level = self.level * rng.standard_normal()
        state = np.r_[self.start @ normals(rng, len(RATES)), np.zeros(TAPS - 1)]
        # One block that isn't shown brings the last inputs into step with the recursions.
        state = self.decay * state + normals(rng, _BLOCK) @ self.to_state
        for length in segment_lengths(2**18):
            out = np.empty(length)
            state = self._fill(rng, state, level, out, workers)
            yield out

    def _fill(
        self,
        rng: np.random.Generator,
        state: Floats,
        level: float,
        out: Floats,
        workers: int | None,
    ) -> Floats:
        parts = pieces(out.size, _PIECE)
        streams = split_rng(rng) if len(parts) > 1 else lambda i: rng
        # Each piece waits for the one before only to carry the state across it, which is quick.
        relay: list[Future[Floats]] = [Future() for _ in range(len(parts) + 1)]
        relay[0].set_result(state)

        def work(i: int) -> None:
            try:
                x = out[parts[i]]
                x = x.reshape(-1, min(_TILE, x.size // _BLOCK), _BLOCK)
                noise = normals(streams(i), *x.shape)
                states = noise @ self.to_state
                carried = relay[i].result().copy()
                _carry(self.decay, carried, states.reshape(-1, carried.size))
            except BaseException as error:
                relay[i + 1].set_exception(error)
                raise
            relay[i + 1].set_result(carried)
            np.matmul(states, self.from_state, out=x)
            x += noise @ self.direct
            x += level

        thread_map(work, range(len(parts)), workers)
        return relay[-1].result()


@cached
def _bank(process: Process) -> _Bank:
    return _Bank(process)


@kernel
def _carry(decay: Floats, state: Floats, rows: Floats) -> None:
    """Replace what each block adds to the state by the state that the block starts from."""
    for i in range(rows.shape[0]):
        for j in range(state.size):
            rows[i, j], state[j] = state[j], decay[j] * state[j] + rows[i, j]
