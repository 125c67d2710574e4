"""The four diagnostic plots of a fit."""

from typing import TYPE_CHECKING

import numpy as np

from lrdkit._series.sample import Sample
from lrdkit._support.typing import Floats
from lrdkit.hurst._base import Data
from lrdkit.hurst._variance_time import block_variance
from lrdkit.likelihood.whittle._periodogram import frequencies, log_binned
from lrdkit.plots._style import DATA, FAINT, MODEL
from lrdkit.processes._base import Process

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 1000  # more points than this can't be told apart
_DOTS = {"color": DATA, "marker": "o", "markersize": 3, "linestyle": "", "label": "trace"}


def plot_diagnostics(sample: Sample, process: Process, fig: "Figure | None") -> "Figure":
    """Draw the plots in a figure, or in a new one."""
    if fig is None:
        import matplotlib.pyplot as plt

        fig = plt.figure(figsize=(10, 7), layout="constrained")
    data, (first, *rest) = Data(sample, None), fig.subplots(2, 2).flat
    _trace(first, sample)
    for ax, draw in zip(rest, (_autocorrelation, _spectrum, _variance_time), strict=True):
        draw(ax, data, process)
        ax.legend(frameon=False)
    shape = (f"{p.name} = {v:.3g}" for p, v in zip(process.parameters, process._shape, strict=True))
    fig.suptitle(f"{process._title} fit: {', '.join(shape)}")
    return fig


def _trace(ax: "Axes", sample: Sample) -> None:
    x, (name, unit, clock) = sample.values, sample.labels
    seconds = clock.seconds if clock else None
    edges = np.unique(np.linspace(0, len(x), _COLUMNS + 1).astype(int))
    starts, time = edges[:-1], edges[:-1] * (seconds or 1)
    if len(x) > _COLUMNS:
        low, high = np.minimum.reduceat(x, starts), np.maximum.reduceat(x, starts)
        ax.fill_between(time, low, high, color=DATA, alpha=0.25, linewidth=0)
    ax.plot(time, np.add.reduceat(x, starts) / np.diff(edges), color=DATA, linewidth=0.7)
    title = "Trace (mean and range in 1,000 stretches)" if len(x) > _COLUMNS else "Trace"
    ax.set(title=title, xlabel="seconds" if seconds else "position")
    ax.set_ylabel(str(unit or name or ""), parse_math=False)


def _autocorrelation(ax: "Axes", data: Data, process: Process) -> None:
    n, centred = data.n, data.sample.values - data.sample.mean
    lags = np.unique(np.geomspace(1, n // 4, 60).round())
    observed = [np.einsum("i,i", centred[k:], centred[:-k]) / n for k in lags.astype(int)]
    ax.semilogx(lags, np.divide(observed, data.sample.variance), **_DOTS)
    expected = expected_autocovariance(process, n, np.r_[0, lags])
    ax.semilogx(lags, expected[1:] / expected[0], color=MODEL, label="model, in such a sample")
    ax.axhline(0, color="black", linewidth=0.5)
    ax.set(title="Autocorrelation", xlabel="lag")


def expected_autocovariance(process: Process, n: int, lags: Floats) -> Floats:
    """Give the mean of the sample autocovariance, which subtracting the sample mean lowers."""

    def V(t: Floats) -> Floats:
        return np.where(t > 0, process._sum_variance(np.maximum(t, 1)), 0)

    whole, kept = V(np.array([float(n)])), n - lags
    return (
        kept * (process.autocorrelation(lags) + whole / n**2) - (whole + V(kept) - V(lags)) / n
    ) / n


def _spectrum(ax: "Axes", data: Data, process: Process) -> None:
    w = frequencies(data.n)
    observed = data.ordinates * (data.sample.variance / (2 * np.pi))
    w, observed, model = log_binned(w, observed, process.spectral_density(w))
    ax.loglog(w, observed, **_DOTS)
    ax.loglog(w, model, color=MODEL, label="model")
    ax.set(title="Periodogram, in logarithmic bins", xlabel="frequency (radians per value)")


def _variance_time(ax: "Axes", data: Data, process: Process) -> None:
    sizes = np.unique(np.geomspace(1, data.n // 8, 30).round())
    blocks = data.n // sizes
    ax.loglog(sizes, [block_variance(data.path, int(size)) for size in sizes], **_DOTS)
    of_means = process._sum_variance(sizes) / sizes**2
    of_all = process._sum_variance(sizes * blocks) / (sizes * blocks) ** 2
    expected = process.variance * (of_means - of_all) * blocks / (blocks - 1)
    ax.loglog(sizes, expected, color=MODEL, label="model, in such a sample")
    ax.loglog(sizes, data.sample.variance / sizes, color=FAINT, linestyle=":", label="no memory")
    ax.set(title="Variance of block means", xlabel="block size")
