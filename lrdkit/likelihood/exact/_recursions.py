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
    x: Floats, row: int, g: Floats, c: float, decay: Floats, K: int, lags: Ints, a: Floats
) -> None:
    """Replace a row x by A (x + c g)."""
    at, step, fed = row * decay.size, splat(c), splat(0.0)
    for i in range(K, decay.size, LANES):
        y = load(x, at + i) + step * load(g, i)
        fed = fed + y
        store(x, at + i, y * load(decay, i))
    following = total(fed)
    for j in range(lags.size):
        tap = np.uint64(K - lags[j])
        following = following + splat(a[j] * (x[row, tap] + c * g[tap]))
    for i in range(K - LANES, -1, -LANES):
        y = load(x, at + i) + step * load(g, i)
        store(x, at + i, shifted(y, following))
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
            _advance(terms, rank, g, 0.0, decay, K, lags, a)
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
            _advance(terms, j, old, turn, decay, K, lags, a)
        v = first(load(g, 0))
        if seen and not before:
            for i in range(0, D, LANES):
                store(terms, rank * D + i, load(g, i))
            weights[rank] = 1 / v
            _advance(terms, rank, g, 0.0, decay, K, lags, a)
            rank += 1
        variances[t], before, inverse = v, seen, 1 / v
        for i in range(0, D if history.size else 0, LANES):
            store(history, t * D + i, load(g, i))
        for row in range(len(means)):
            error = _error(rows, row, t, means[row, 0], v, seen, colour)
            _advance(means, row, g, error * inverse, decay, K, lags, a)
    return rank


@kernel(allocates=False)
def schur(
    decay: Floats,
    g: Floats,
    b: Floats,
    w: float,
    means: Floats,
    rows: Floats,
    start: int,
    variances: Floats,
) -> float:
    """Run `low_rank` from a step on, in its commonest case, and give the new weight.

    There is one term, no gap and no feedback, and two series. The head is one vector, so all four
    heads stay in registers, and one loop moves all four tails.
    """
    D = decay.size
    G, B, X, Y = load(g, 0), load(b, 0), load(means, 0), load(means, D)
    v = first(G)
    inverse = 1 / v
    for t in range(start, variances.size):
        lead = first(B)
        pull, turn = splat(w * lead), splat(-lead * inverse)
        old, v = v, v - w * lead * lead
        inverse = 1 / v
        w *= old * inverse
        ex, ey = rows[0, t] - first(X), rows[1, t] - first(Y)
        rows[0, t], rows[1, t], variances[t] = ex, ey, v
        cx, cy = splat(ex * inverse), splat(ey * inverse)
        fed_b = fed_x = fed_y = splat(0.0)
        for i in range(LANES, D, LANES):
            rho, gain, term = load(decay, i), load(g, i), load(b, i)
            gain, term = gain - pull * term, term + turn * gain
            x, y = load(means, i) + cx * gain, load(means, D + i) + cy * gain
            fed_b, fed_x, fed_y = fed_b + term, fed_x + x, fed_y + y
            store(g, i, gain)
            store(b, i, term * rho)
            store(means, i, x * rho)
            store(means, D + i, y * rho)
        G, B = G - pull * B, shifted(B + turn * G, total(fed_b))
        X, Y = shifted(X + cx * G, total(fed_x)), shifted(Y + cy * G, total(fed_y))
    store(g, 0, G)
    store(b, 0, B)
    store(means, 0, X)
    store(means, D, Y)
    return w


@kernel(allocates=False)
def full_rank(
    decay: Floats,
    K: int,
    lags: Ints,
    a: Floats,
    start: Floats,
    g: Floats,
    P: Floats,
    means: Floats,
    rows: Floats,
    present: NDArray[np.bool_],
    variances: Floats,
    history: Floats,
) -> None:
    """Run the Kalman recursion on the whole covariance."""
    D = decay.size
    for t in range(present.size):
        for i in range(0, D, LANES):
            store(g, i, load(start, i) - load(P, i))
            if history.size:
                store(history, t * D + i, load(g, i))
        v = variances[t] = g[0]
        inverse = 1 / v if present[t] else 0.0
        for row in range(len(means)):
            error = _error(rows, row, t, means[row, 0], v, present[t], False)
            _advance(means, row, g, error * inverse, decay, K, lags, a)
        for row in range(D):
            _advance(P, row, g, g[row] * inverse, decay, K, lags, a)
        for i in range(0, D, LANES):  # the same step again, down each column
            fed = splat(0.0)
            for row in range(K, D):
                y = load(P, row * D + i)
                fed = fed + y
                store(P, row * D + i, y * splat(decay[row]))
            for j in range(lags.size):
                fed = fed + splat(a[j]) * load(P, (K - lags[j]) * D + i)
            store(g, i, fed)
        for i in range(0, (K - 1) * D, LANES):
            store(P, i, load(P, i + D))
        for i in range(0, D, LANES):
            store(P, (K - 1) * D + i, load(g, i))
