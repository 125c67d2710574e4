"""Measure the Hurst estimators, for docs/validation.md and docs/multifractal.md.

Name some of "fgn", "exact", "kinds" and "multifractal" to run only those.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from report import publish

import lrdkit as lk
from lrdkit.hurst._methods import COMPARED

PAGE = "docs/validation.md"
# Table 3 of Ledesma and Liu (2000): mean and deviation by variance-time, R/S and periodogram.
TABLE_3 = {
    0.5: [(0.500, 0.006), (0.553, 0.017), (0.506, 0.004)],
    0.6: [(0.598, 0.006), (0.633, 0.021), (0.604, 0.009)],
    0.7: [(0.697, 0.006), (0.712, 0.021), (0.707, 0.008)],
    0.8: [(0.793, 0.006), (0.783, 0.021), (0.807, 0.008)],
    0.9: [(0.877, 0.009), (0.847, 0.019), (0.908, 0.010)],
    0.95: [(0.912, 0.009), (0.877, 0.020), (0.959, 0.007)],
}


def results(H, n, count, method, **options):
    paths = lk.simulate(lk.FGN(H), n, repetitions=count, rng=round(1000 * H)).T
    return [lk.estimate_hurst(x, method, **options) for x in paths]


def errors(H):
    rmse, beside = {"H": H}, {"H": H}
    estimates = {m: np.array([r.H for r in results(H, 32_768, 500, m)]) for m in COMPARED}
    for method, values in estimates.items():
        rmse[method] = f"{np.sqrt(np.mean((values - H) ** 2)):.4f}"
    for method, published in zip(("variance-time", "rs", "periodogram"), TABLE_3[H], strict=True):
        forms = {method: estimates[method]}
        if method != "periodogram":
            textbook = results(H, 32_768, 500, method, corrected=False)
            forms[f"{method}, textbook"] = np.array([r.H for r in textbook])
        beside |= {name: f"{x.mean():.3f} ({x.std():.3f})" for name, x in forms.items()}
        beside[f"{method}, 2000"] = "{:.3f} ({:.3f})".format(*published)
    return rmse, beside


def coverage(H, n):
    row = {"H": H, "n": f"{n:,}"}
    for method in COMPARED:
        count = 300 if method in ("variance-time", "rs", "dfa") else 1000  # those three simulate
        ends = np.array([r.conf_int() for r in results(H, n, count, method)])
        row[method] = f"{100 * np.mean((ends[:, 0] <= H) & (ends[:, 1] >= H)):.1f}"
    return row


def exact():
    rng, rows = np.random.default_rng(1), []
    for H in 0.3, 0.8, 1.1, 1.5, 2.0:
        series = lk.frac_diff(rng.normal(size=(4096, 200)), 0.5 - H).T
        series += series.std(axis=1, keepdims=True) * np.linspace(0, 4, 4096)
        plain = [lk.estimate_hurst(x, "local-whittle") for x in series]
        fits = [lk.estimate_hurst(x, "exact-local-whittle", trend="ct") for x in series]
        row = {"H": H}
        for name, found in ("local-whittle", plain), ('exact, `trend="ct"`', fits):
            values = [result.H for result in found]
            row[name] = f"{np.mean(values):.3f} ({np.std(values):.3f})"
        covered = [low <= H <= high for low, high in (fit.conf_int() for fit in fits)]
        rows.append(row | {"its 95% intervals that cover": f"{np.mean(covered):.0%}"})
    publish(PAGE, "exact", rows)


def kinds():
    def alarms(process, summed, kind, n):
        series = lk.simulate(process, n, repetitions=200, rng=1).T
        found = (lk.estimate_hurst(x.cumsum() if summed else x, kind=kind) for x in series)
        words = "not a path" if kind == "path" else "like a running total"
        return f"{100 * np.mean([words in str(result.warnings) for result in found]):.0f}"

    paths = [(f"a path, H = {H}", lk.FGN(H), True) for H in (0.05, 0.1, 0.3, 0.7)]
    noises = [(f"fGn, H = {H}", lk.FGN(H), False) for H in (0.5, 0.8, 0.95)]
    noises.append(("FARIMA, d = 0.3, AR 0.5", lk.FARIMA(0.3, [0.5]), False))
    rows = []
    for wrong in True, False:
        for name, process, summed in paths + noises:
            kind = "increments" if summed == wrong else "path"
            row = {"series": name, "passed as": f"{kind} ({'wrong' if wrong else 'right'})"}
            sizes = 256, 1024, 4096, 16_384
            rows.append(row | {f"n = {n:,}": alarms(process, summed, kind, n) for n in sizes})
    publish(PAGE, "kinds", rows)


def multifractal():
    rows = []
    for n in 1024, 4096, 32_768:
        series = lk.simulate(lk.FGN(0.8), n, repetitions=200, rng=1).T
        found = [lk.multifractal(x) for x in series]
        h, widths = [result.h[2] for result in found], [result.width for result in found]
        rows.append(
            {
                "n": f"{n:,}",
                "h(2), mean (deviation)": f"{np.mean(h):.3f} ({np.std(h):.3f})",
                "median width": f"{np.median(widths):.2f}",
                "95th percentile": f"{np.quantile(widths, 0.95):.2f}",
            }
        )
    publish(PAGE, "chance", rows)


def fgn():
    with ProcessPoolExecutor() as pool:
        rmse, beside = zip(*pool.map(errors, TABLE_3), strict=True)
        publish(PAGE, "rmse", rmse)
        publish(PAGE, "table 3", beside)
        publish(
            PAGE,
            "estimator coverage",
            pool.map(coverage, [0.5, 0.7, 0.9] * 2, [2048] * 3 + [16_384] * 3),
        )


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    parts = fgn, exact, kinds, multifractal
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part()
