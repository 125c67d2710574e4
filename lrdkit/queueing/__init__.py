"""A link that serves a fixed amount in each bin, and its queue.

A capacity is an amount a bin, and a buffer an amount, in the unit of the traffic. With a Series
from `lrdkit.read_series`, or with a fit to one, they may also be written with units, as in
``"100Mbit/s"`` and ``"256kB"``.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdkit._series.link import Units
from lrdkit._series.sample import as_vector, first_bad, frozen
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats, Seed
from lrdkit._support.validation import count, fraction
from lrdkit.exceptions import DataError
from lrdkit.plots import _style
from lrdkit.processes._base import Process, require_process

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["backlog", "loss_ratio", "overflow_probability", "plot_backlog", "required_capacity"]

_UNITLESS = Units(None, None)


def backlog(x: Any, capacity: float | str, buffer: float | str | None = None) -> Any:
    """Compute the backlog after each bin, ``q[t] = max(q[t - 1] + x[t] - capacity, 0)``.

    Parameters
    ----------
    x : array_like, Series, DataFrame or iterator of arrays
        The traffic in each bin: a trace, paths in columns, or the chunks of a stream.
    capacity : float or str
        What the link serves in a bin.
    buffer : float or str, optional
        The most that can wait; by default there is no limit.

    Returns
    -------
    ndarray, Series, DataFrame or iterator of arrays
        The same kind as `x`. The queue starts empty, and carries over between chunks.

    Examples
    --------
    >>> backlog([3, 0, 5, 0, 0], capacity=2)
    array([1., 0., 3., 1., 0.])
    """
    if isinstance(x, Iterator):
        chunks, units = _peeked(x)
        return map(_Queue(units, capacity, buffer).feed, chunks)
    if isinstance(x, pd.DataFrame):
        return x.apply(lambda column: backlog(column, capacity, buffer))
    if np.ndim(x) == 2:
        return np.apply_along_axis(backlog, 0, x, capacity, buffer)
    values, labels = as_vector(x)
    levels = _Queue(Units.of(labels), capacity, buffer).feed(values)
    if not isinstance(x, pd.Series):
        return levels
    out = pd.Series(levels, x.index, name="backlog", copy=False)
    out.attrs.update(x.attrs)
    return out


def loss_ratio(x: Any, capacity: float | str, buffer: float | str, *, n: int | None = None) -> Any:
    """Compute the share of the traffic that a finite buffer loses.

    Parameters
    ----------
    x, capacity, buffer
        As in `backlog`.
    n : int, optional
        Stop after this many bins. An endless stream needs it.

    Returns
    -------
    float
        Or one for each column of `x`.

    Examples
    --------
    >>> loss_ratio([3, 0, 5, 0, 0], capacity=2, buffer=1)
    0.25
    """
    if isinstance(x, pd.DataFrame):
        return x.apply(lambda column: loss_ratio(column, capacity, buffer, n=n))
    if isinstance(x, Iterator):
        if n is None and getattr(x, "endless", False):
            raise ValueError("the stream never ends; say how many bins to take with n")
        chunks, units = _peeked(x)
    elif np.ndim(x) == 2:
        return np.apply_along_axis(loss_ratio, 0, x, capacity, buffer, n=n)
    else:
        values, labels = as_vector(x)
        chunks, units = iter([values]), Units.of(labels)
    queue, limit = _Queue(units, capacity, buffer), math.inf if n is None else count("n", n)
    for chunk in chunks:
        queue.feed(chunk[: int(min(len(chunk), limit - queue.bins))])
        if queue.bins == limit:
            break
    if queue.offered <= 0:
        raise DataError("the traffic doesn't sum to more than 0, so it has no loss ratio")
    return queue.lost / queue.offered


def overflow_probability(process: Any, capacity: float | str, buffer: float | str) -> float:
    r"""Approximate the chance that the backlog of Gaussian traffic exceeds a buffer.

    .. math:: P(Q > b) \approx \exp\left( -\min_t \frac{(b + (C - m) t)^2}{2 V(t)} \right)

    V(t) is the variance of the traffic in t bins. For fGn this is Norros's formula. It is rough:
    too high for Gaussian traffic, and possibly far too low for bursty traffic.

    Parameters
    ----------
    process : Process or LRDResults
        The traffic in each bin.
    capacity, buffer : float or str
        As in `backlog`.

    Returns
    -------
    float
        1 if the capacity doesn't exceed the mean.

    Examples
    --------
    >>> import lrdkit as lk
    >>> round(overflow_probability(lk.FGN(0.8, mean=10), capacity=11, buffer=50), 4)
    0.0015
    """
    process, units = _traffic(process)
    spare = units.amount("capacity", capacity, rate=True) - process.mean
    room = units.amount("buffer", buffer)
    if spare <= 0:
        return 1.0
    return math.exp(-_least(process, lambda t, V: (room + spare * t) ** 2 / (2 * V)))


def required_capacity(process: Any, buffer: float | str, probability: float) -> float:
    """Give the capacity at which `overflow_probability` falls to a target.

    Parameters
    ----------
    process : Process or LRDResults
        The traffic in each bin.
    buffer : float or str
        As in `backlog`.
    probability : float
        The chance of overflow to allow.

    Returns
    -------
    float
        An amount a bin, in the unit of the traffic.

    Examples
    --------
    >>> import lrdkit as lk
    >>> round(required_capacity(lk.FGN(0.8, mean=10), buffer=50, probability=1e-6), 2)
    11.6
    """
    process, units = _traffic(process)
    room = units.amount("buffer", buffer)
    depth = -2 * math.log(fraction("probability", probability))
    return process.mean - min(_least(process, lambda t, V: (room - np.sqrt(depth * V)) / t), 0)


def plot_backlog(
    x: Any, capacity: float | str, simulated: Any = None, *, rng: Seed = 0, ax: "Axes | None" = None
) -> "Axes":
    """Plot the tail of the backlog for a trace, a model of it, and the trace shuffled.

    Shuffling keeps the values and destroys their dependence, so it shows what that costs.

    Parameters
    ----------
    x : array_like or Series
        The trace.
    capacity : float or str
        As in `backlog`.
    simulated : array_like, Series or DataFrame, optional
        Paths from a model, in columns.
    rng : int or numpy.random.Generator, optional
        For the shuffle.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values, labels = as_vector(x)
    units, ax = Units.of(labels), _style.axes(ax)
    served = units.amount("capacity", capacity, rate=True)
    for label, color, traffic in (
        ("trace", _style.DATA, values),
        ("model", _style.MODEL, simulated),
        ("shuffled trace", _style.FAINT, np.random.default_rng(rng).permutation(values)),
    ):
        if traffic is not None:
            levels = backlog(np.asarray(traffic), served).ravel()
            shares = np.geomspace(1, 1 / len(values), 200)
            ax.semilogy(np.quantile(levels, 1 - shares), shares, color=color, label=label)
    ax.set(
        xlabel="backlog" + (f" ({units.unit})" if units.unit else ""),
        ylabel="share of bins with more",
        title=f"Backlog at a capacity of {units.spell(served, rate=True)}",
    )
    ax.legend(frameon=False)
    return ax


class _Queue:
    """A queue that is fed chunk by chunk."""

    def __init__(self, units: Units, capacity: float | str, buffer: float | str | None) -> None:
        self.capacity = units.amount("capacity", capacity, rate=True)
        self.buffer = math.inf if buffer in (None, math.inf) else units.amount("buffer", buffer)
        self.level = self.lost = self.offered = 0.0
        self.bins = 0

    def feed(self, chunk: Any) -> Floats:
        values = as_vector(chunk)[0]
        if not np.isfinite(values).all():
            raise DataError(f"{first_bad(values)}; fill them first")
        levels, lost = _lindley(frozen(values), self.capacity, self.buffer, self.level)
        self.level = levels[-1] if len(levels) else self.level
        self.lost += lost
        self.offered += float(values.sum())
        self.bins += len(values)
        return levels


@kernel
def _lindley(x: Floats, capacity: float, buffer: float, level: float) -> tuple[Floats, float]:
    levels, lost = np.empty(x.size), 0.0
    for t in range(x.size):
        level = max(level + (x[t] - capacity), 0.0)
        if level > buffer:
            lost += level - buffer
            level = buffer
        levels[t] = level
    return levels, lost


def _peeked(chunks: Iterator[Any]) -> tuple[Iterator[Any], Units]:
    """Give the chunks back, with the units of the first."""
    first = list(itertools.islice(chunks, 1))
    return itertools.chain(first, chunks), Units.of(as_vector(first[0])[1]) if first else _UNITLESS


def _traffic(source: Any) -> tuple[Process, Units]:
    if (record := getattr(source, "_record", None)) is not None:
        return record.fit.process, Units.of(record.labels)
    return require_process(source), _UNITLESS


def _least(process: Process, cost: Callable[[Floats, Floats], Floats]) -> float:
    """Minimise a function of a span of bins and the variance of its traffic, by zooming in."""
    low, high = 1.0, 1e15
    for _ in range(5):
        t = np.geomspace(low, high, 128)
        costs = cost(t, process.variance * np.maximum(process._sum_variance(t), 1e-300))
        best = int(costs.argmin())
        low, high = t[max(best - 1, 0)], t[min(best + 1, len(t) - 1)]
    return float(costs[best])
