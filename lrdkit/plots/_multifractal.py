"""The three panels of a multifractal analysis."""

from typing import TYPE_CHECKING

import pandas as pd

from lrdkit._support.typing import Floats
from lrdkit.plots._style import FAINT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_multifractal(
    fluctuations: pd.DataFrame, fitted: Floats, table: pd.DataFrame, fig: "Figure | None"
) -> "Figure":
    """Draw F_q(s) with its lines, and the table's h, alpha and f. Each moment has one colour."""
    import matplotlib.pyplot as plt

    if fig is None:
        fig = plt.figure(figsize=(12, 3.8), layout="constrained")
    scaling, exponents, spectrum = fig.subplots(1, 3)
    q, sizes = table.index.to_numpy(), fluctuations.index.to_numpy()

    exponents.plot(q, table["h"], color=FAINT, zorder=1)
    colours = plt.cm.ScalarMappable(plt.Normalize(q[0] - 0.5, q[-1] + 0.5), "viridis")
    exponents.scatter(q, table["h"], color=colours.to_rgba(q))
    exponents.set(xlabel="moment q", ylabel="h(q)", title="generalised Hurst exponent")

    spectrum.plot(table["alpha"], table["f"], color=FAINT, zorder=1)
    spectrum.scatter(table["alpha"], table["f"], color=colours.to_rgba(q))
    spectrum.set(xlabel=r"singularity $\alpha$", ylabel=r"$f(\alpha)$", title="spectrum")

    scaling.set(xscale="log", yscale="log", title="fluctuations")
    for colour, points, line in zip(
        colours.to_rgba(q), fluctuations.to_numpy().T, fitted.T, strict=True
    ):
        scaling.plot(sizes, points, "o", color=colour, markersize=3)
        scaling.plot(sizes, line, color=colour, linewidth=1)
    scaling.set(xlabel="window size s (values)", ylabel="$F_q(s)$")
    scaling.tick_params(axis="x", which="minor", labelbottom=False)
    if sizes[-1] < 100 * sizes[0]:  # the usual labels would be too few
        scaling.locator_params("x", subs=(1, 2, 5))
        scaling.xaxis.set_major_formatter("{x:g}")
    fig.colorbar(colours, ax=spectrum, label="moment q")
    return fig
