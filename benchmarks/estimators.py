"""Measure the Hurst estimators on exact fGn, for docs/estimators.md."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from report import publish

import lrdkit as lk
from lrdkit.hurst._methods import ESTIMATORS

PAGE = "docs/estimators.md"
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
    estimates = {m: np.array([r.H for r in results(H, 32_768, 500, m)]) for m in ESTIMATORS}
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
    for method in ESTIMATORS:
        count = 300 if method in ("variance-time", "rs", "dfa") else 1000  # those three simulate
        ends = np.array([r.conf_int() for r in results(H, n, count, method)])
        row[method] = f"{100 * np.mean((ends[:, 0] <= H) & (ends[:, 1] >= H)):.1f}"
    return row


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        rmse, beside = zip(*pool.map(errors, TABLE_3), strict=True)
        publish(PAGE, "rmse", rmse)
        publish(PAGE, "table 3", beside)
        publish(
            PAGE, "coverage", pool.map(coverage, [0.5, 0.7, 0.9] * 2, [2048] * 3 + [16_384] * 3)
        )
