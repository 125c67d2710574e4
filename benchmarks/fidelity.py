"""Compare simulated traffic with the traces that it was fitted to, for docs/traffic.md."""

import warnings

import numpy as np
import pandas as pd
from report import PUBLIC, publish

import lrdkit as lk
from lrdkit import queueing
from lrdkit.processes._families import FAMILIES
from lrdkit.synthesis._marginals import MARGINALS

PAGE = "docs/traffic.md"
LOADS, PATHS = (0.5, 0.7, 0.9), 40
SERIES = [
    "ethernetTraffic",
    "bc_first10000_bytes_10ms",
    "bc_full_packets_100ms",
    "bc_full_packets_1s",
    "bc_lengths_first2000",
    "tcp_tls2_bytes_100ms",
    "videoVBR",
    "asu_starwars4_gop16_bits",
    "tsdl_isp_5min_bits",
    "nab_ec2_network_in_257a54",
]


def traces():
    found = {name: lk.datasets.load(name) for name in ("ethernet", "tcp", "video")}
    for name in SERIES if PUBLIC.is_dir() else ():
        found[name] = pd.read_csv(PUBLIC / "series" / f"{name}.csv").iloc[:, -1]
    return {name: y.to_numpy(float) for name, y in found.items()}


def tail(paths, capacity):
    """Give the median over paths of the backlog's 99th percentile."""
    return np.median(np.quantile(queueing.backlog(paths, capacity), 0.99, axis=0))


def ratios(name, x):
    """Yield the simulated tail over the trace's own, for each model and load."""
    rng = np.random.default_rng(1)
    models = {("shuffled", ""): rng.permuted(np.tile(x[:, None], PATHS), axis=0)}
    fits = {family: lk.LRDModel(x, family).fit() for family in FAMILIES}
    best = min(fits, key=lambda family: fits[family].aic)
    for marginal in MARGINALS:
        for family, fit in fits.items():
            models[family, marginal] = fit.simulate(
                len(x), repetitions=PATHS, marginal=marginal, rng=1
            )
        models["lowest AIC", marginal] = models[best, marginal]
    for load in LOADS:
        if own := tail(x, x.mean() / load):  # a link that is this idle has no backlog to match
            for model, paths in models.items():
                yield name, *model, load, tail(paths, x.mean() / load) / own


def by_model(table):
    for (family, marginal), rows in table.groupby(["family", "marginal"], sort=False):
        row = {"family": family, "marginal": marginal}
        for load, part in rows.groupby("load")["ratio"]:
            factors = np.maximum(part, 1 / part)
            within = f"{(factors <= 3).sum()}/{len(part)}"
            row[f"{load:.0%} load"] = f"{factors.median():.2f}, {within}"
        yield row


def by_trace(table):
    for name, rows in table[table["marginal"].isin(["empirical", ""])].groupby("trace", sort=False):
        cells = rows.pivot(index="family", columns="load", values="ratio").reindex(columns=LOADS)
        spelled = cells.map(
            lambda r: "-" if np.isnan(r) else f"{r:.2f}" if 1 / 3 <= r <= 3 else f"**{r:.2f}**"
        )
        yield {"trace": name, **spelled.agg(" / ".join, axis=1)[[*FAMILIES, "shuffled"]]}


def refit(name, x):
    fit = lk.LRDModel(x).fit()
    row = {"trace": name, "fitted H": f"{fit.hurst:.3f}"}
    for marginal in MARGINALS:
        paths = fit.simulate(len(x), repetitions=100, marginal=marginal, rng=1)
        row[marginal] = f"{lk.fit_many(paths)['H'].mean() - fit.hurst:+.3f}"
        if marginal == "gaussian":
            row["its negative bins"] = f"{(paths < 0).mean():.0%}"
    return row


def overflow(process):
    """Find the buffers that the formula gives each chance, and see how often they do overflow."""
    from scipy.optimize import brentq

    capacity, chances = 1.0, (1e-1, 1e-2, 1e-3)
    buffers = [
        brentq(lambda b, p=p: queueing.overflow_probability(process, capacity, b) - p, 0, 1e9)
        if queueing.overflow_probability(process, capacity, 0) > p
        else np.nan
        for p in chances
    ]
    shares = [
        (queueing.backlog(lk.simulate(process, 2**22, rng=seed), capacity)[:, None] > buffers).mean(
            0
        )
        for seed in range(64)
    ]
    seen = dict(zip(chances, np.mean(shares, axis=0), strict=True))
    return {"process": f"`{process}`"} | {f"formula {p:g}": f"{seen[p]:.1e}" for p in chances}


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.LRDWarning)
    series = traces()
    publish(PAGE, "refit", (refit(*item) for item in series.items()))
    rows = [row for item in series.items() for row in ratios(*item)]
    table = pd.DataFrame(rows, columns=["trace", "family", "marginal", "load", "ratio"])
    publish(PAGE, "models", by_model(table))
    publish(PAGE, "traces", by_trace(table))
    processes = [*map(lk.FGN, (0.5, 0.7, 0.85)), lk.GFGN(0.75, 0.7), lk.GCauchy(1.5, 0.5)]
    publish(PAGE, "overflow", map(overflow, processes))
