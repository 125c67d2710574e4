"""Measure the coverage of intervals, and the size and power of tests, for docs/validation.md."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from report import publish

import lrdkit as lk

PAGE = "docs/validation.md"
TRUTHS = [
    *map(lk.FGN, (0.55, 0.8, 0.95)),
    lk.GFGN(0.75, 0.6),
    lk.GFGN(0.9, 0.3),
    lk.GCauchy(1.5, 0.3),
    lk.GCauchy(0.4, 0.5),
    lk.FARIMA(0.3),
    lk.FARIMA(0.3, [0.4]),
]


def paths(process, n, count, *method, **options):
    return lk.simulate(process, n, *method, repetitions=count, rng=2026, **options).T


def percent(events):
    return f"{100 * np.mean(events):.1f}"


def coverage(truth, n):
    order = (len(truth.ar), 0) if isinstance(truth, lk.FARIMA) else None
    values, covered, warned = [*truth._shape, 0, 1], [], []
    for x in paths(truth, n, 4000 if len(values) == 3 else 2000):
        results = lk.LRDModel(x, type(truth).__name__, order=order).fit()
        ends = results.conf_int()
        covered.append((ends[0] <= values) & (values <= ends[1]))
        warned.append(bool(results.warnings))
    *shape, mean, variance = map(percent, np.transpose(covered))
    return {
        "process": f"`{truth}`",
        "n": f"{n:,}",
        "shape parameters": ", ".join(map(" ".join, zip(ends.index, shape, strict=False))),
        "mean": mean,
        "variance": variance,
        "warned": percent(warned),
    }


def bursty(n=8192, count=1000):
    """Yield series that aren't Gaussian, and the H that Whittle's estimate tends to on them."""
    yield "fGn, H = 0.8", paths(lk.FGN(0.8), n, count), 0.8
    for occupancy in 5, 0.5:
        x = paths(lk.FGN(0.8), n, count, "mginf", occupancy=occupancy)
        yield f"M/G/∞, occupancy {occupancy}", x, 0.8
    for sigma in 0.5, 1:
        x = np.exp(sigma * paths(lk.FGN(0.8), n, count))
        yield f"exp({sigma} × fGn)", x, lk.fit_many(x.T)["H"].mean()  # noqa: RUF001


def robustness(name, series, H):
    row = {"series": name, "target H": f"{H:.3f}"}
    for cov_type in "nonrobust", "robust":
        ends = np.array([lk.LRDModel(x).fit(cov_type=cov_type).hurst_conf_int() for x in series])
        row[cov_type] = percent((ends[:, 0] <= H) & (ends[:, 1] >= H))
        row[f"{cov_type} width"] = f"{np.diff(ends).mean():.3f}"
    return row


def suspects(n, count=2000):
    noise, t = paths(lk.FGN(0.5), n, count), np.arange(n) / n
    yield "white noise", noise
    yield "fGn, H = 0.7", paths(lk.FGN(0.7), n, count)
    yield "fGn, H = 0.9", paths(lk.FGN(0.9), n, count)
    yield "noise and a shift of 0.5 sd", noise + 0.5 * (t > 0.4)
    yield "noise and a trend of 1 sd", noise + t
    yield "noise and a cycle of 0.5 sd", noise + 0.5 * np.sin(2 * np.pi * n * t / 48)
    yield "gCauchy(1.5, 0.3)", paths(lk.GCauchy(1.5, 0.3), n, count)


def rejections(name, series):
    fits = [lk.LRDModel(x).fit() for x in series]
    return {
        "series": name,
        "n": f"{series.shape[1]:,}",
        "long memory": percent([fit.test_long_memory().pvalue < 0.05 for fit in fits]),
        "Beran": percent([fit.test_goodness_of_fit().pvalue < 0.05 for fit in fits]),
        "Qu": percent([fit.test_spurious_memory().pvalue < 0.05 for fit in fits]),
        "period warning": percent([any("period" in str(w) for w in fit.warnings) for fit in fits]),
    }


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    publish(PAGE, "tests", [rejections(*case) for n in (2000, 16_384) for case in suspects(n)])
    publish(PAGE, "robust", [robustness(*case) for case in bursty()])
    with ProcessPoolExecutor() as pool:
        rows = pool.map(coverage, np.repeat(TRUTHS, 2), [2000, 32_768] * len(TRUTHS))
        publish(PAGE, "interval coverage", rows)
