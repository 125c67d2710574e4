"""The kernels that predict each value from its past, given a realization (A, G).

With m the predicted state and P its covariance, both 0 at first, a step is

    g = G - P[0];  v = g[0];  e = x - m[0]           the prediction's variance and error
    m = A (m + g e / v);  P = A (P + g g' / v) A'    or, in a gap, m = A m and P = A P A'

`full_rank` does just that, in D^2 operations for a state of size D. `low_rank` carries only the
change of P in a step, as a sum of terms w b b'. Without gaps there is one term, and this is Schur's
algorithm, in D operations. Each edge of a gap adds a term.

Every row of `rows` is a series with the same gaps, and its state is a row of `means`. A row is
overwritten by its errors; in a gap, by minus its prediction. With `colour`, standard normal values
are overwritten instead by a series that has them as its standardised errors.
"""

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.simd import LANES, first, load, shifted, splat, store, total
from lrdkit._support.typing import Floats, Ints


@inlined
def _advance(
    x: Floats,
    row: int,
    g: Floats,
    c: float,
    decay: Floats,
    K: int,
    lags: Ints,
    a: Floats,
    out: Floats,
    to: int,
) -> None:
    """Write A (x + c g) for one row of x in a row of out, which may be the same."""
    source, target, step, fed = row * decay.size, to * decay.size, splat(c), splat(0.0)
    for i in range(K, decay.size, LANES):
        y = load(x, source + i) + step * load(g, i)
        fed = fed + y
        store(out, target + i, y * load(decay, i))
    following = total(fed)
    for j in range(lags.size):
        tap = np.uint64(K - lags[j])
        following = following + splat(a[j] * (x[row, tap] + c * g[tap]))
    for i in range(K - LANES, -1, -LANES):
        y = load(x, source + i) + step * load(g, i)
        store(out, target + i, shifted(y, following))
        following = y


@inlined
def _error(
    rows: Floats, row: int, t: int, mean: float, v: float, seen: bool, colour: bool
) -> float:
    """Give one series' error, or 0 in a gap, and overwrite its value."""
    if not seen:
        rows[row, t] = -mean
        return 0.0
    error = rows[row, t] * np.sqrt(v) if colour else rows[row, t] - mean
    rows[row, t] = mean + error if colour else error
    return error


@kernel(allocates=False)
def low_rank(
    decay: Floats,
    K: int,
    lags: Ints,
    a: Floats,
    gains: Floats,
    terms: Floats,
    weights: Floats,
    rank: int,
    before: bool,
    means: Floats,
    rows: Floats,
    present: NDArray[np.bool_],
    colour: bool,
    variances: Floats,
    history: Floats,
) -> int:
    """Run the fast recursion (Morf, Sidhu and Kailath, 1974), and give the new number of terms.

    `gains` holds the last step's g, and room for a copy. `before` tells whether that step had a
    value. Between two values, each term is rotated against g so that their g g' / v cancel:

        g <- g - w b[0] b;   b <- b - g_old b[0] / v_old;   w <- w v_old / v
    """
    D, g, old = decay.size, gains[0], gains[1]
    for t in range(present.size):
        seen, count = present[t], rank
        if before and not seen:
            for i in range(0, D, LANES):
                store(terms, rank * D + i, load(g, i))
            weights[rank] = -1 / g[0]
            _advance(terms, rank, g, 0.0, decay, K, lags, a, terms, rank)
            rank += 1
        for j in range(count):
            v, lead = g[0], terms[j, 0]
            pull = splat(weights[j] * lead)
            for i in range(0, D, LANES):
                y = load(g, i)
                store(old, i, y)
                store(g, i, y - pull * load(terms, j * D + i))
            turn = 0.0
            if before and seen:
                turn = -lead / v
                weights[j] *= v / (v - weights[j] * lead * lead)
            _advance(terms, j, old, turn, decay, K, lags, a, terms, j)
        v = first(load(g, 0))
        if seen and not before:
            for i in range(0, D, LANES):
                store(terms, rank * D + i, load(g, i))
            weights[rank] = 1 / v
            _advance(terms, rank, g, 0.0, decay, K, lags, a, terms, rank)
            rank += 1
        variances[t], before, inverse = v, seen, 1 / v
        for i in range(0, D if history.size else 0, LANES):
            store(history, t * D + i, load(g, i))
        for row in range(len(means)):
            error = _error(rows, row, t, means[row, 0], v, seen, colour)
            _advance(means, row, g, error * inverse, decay, K, lags, a, means, row)
    return rank


@kernel(allocates=False)
def full_rank(
    decay: Floats,
    K: int,
    lags: Ints,
    a: Floats,
    start: Floats,
    gains: Floats,
    P: Floats,
    means: Floats,
    rows: Floats,
    present: NDArray[np.bool_],
    variances: Floats,
    history: Floats,
) -> None:
    """Run the Kalman recursion on the whole covariance. `gains` is room for two rows.

    P is symmetric, so the tail's rows are kept up only in the tail's columns. With
    Y = P + g g' / v, the head's last row of A Y is the sum of Y's tail rows and of the feedback.
    """
    D, g, fed = decay.size, gains[0], gains[1:]
    for t in range(present.size):
        for i in range(0, D, LANES):
            store(g, i, load(start, i) - load(P, i))
            if history.size:
                store(history, t * D + i, load(g, i))
        v = variances[t] = g[0]
        inverse = 1 / v if present[t] else 0.0
        for row in range(len(means)):
            error = _error(rows, row, t, means[row, 0], v, present[t], False)
            _advance(means, row, g, error * inverse, decay, K, lags, a, means, row)
        for i in range(K, D, LANES):
            gain, rho = load(g, i) * splat(inverse), load(decay, i)
            even = odd = splat(0.0)
            for row in range(K, D, 2):
                at, one, two = row * D + i, np.uint64(row), np.uint64(row + 1)
                y, z = load(P, at) + splat(g[one]) * gain, load(P, at + D) + splat(g[two]) * gain
                even, odd = even + y, odd + z
                store(P, at, y * (rho * splat(decay[one])))
                store(P, at + D, z * (rho * splat(decay[two])))
            for j in range(lags.size):
                tap = K - lags[j]
                odd = odd + splat(a[j]) * (load(P, tap * D + i) + splat(g[tap]) * gain)
            store(fed, i, even + odd)
        for row in range(1, K):
            _advance(P, row, g, g[row] * inverse, decay, K, lags, a, P, row - 1)
            fed[0, row] = P[row - 1, K - 1]
        _advance(fed, len(fed) - 1, g, 0.0, decay, K, lags, a, P, K - 1)
    for row in range(K, D):
        for j in range(K):
            P[row, j] = P[j, row]
