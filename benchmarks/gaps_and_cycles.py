"""Measure bias and coverage across gaps, cycles and trends, for docs/validation.md."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from report import publish

import lrdkit as lk

PAGE = "docs/validation.md"
H, N, COUNT, SLOPE = 0.8, 4032, 1000, 3e-4
T = np.arange(N)
# Hourly values, so 24 weeks: a day that is no sinusoid, lower at weekends.
CYCLES = np.exp(np.sin(2 * np.pi * T / 24)) * np.where(T % 168 < 120, 1.5, 0.6)
MEANS = {
    "constant": (0, {}),
    "day and week": (CYCLES, {"periods": [24, 168]}),
    "trend": (SLOPE * T, {"trend": "ct"}),
}
GAPS = [(0, 1), (0.1, 1), (0.3, 1), (0.1, 48), (0.3, 48)]


def with_gaps(x, share, size, rng):
    lost = rng.permutation(N // size) < share * (N // size)
    return np.where(np.repeat(lost, size), np.nan, x)


def case(name, share, size, missing="keep"):
    mean, options = MEANS[name]
    rng, estimates, covered, slopes = np.random.default_rng(2026), [], [], []
    for x in lk.simulate(lk.FGN(H), N, repetitions=COUNT, rng=rng).T:
        y = with_gaps(x + mean, share, size, rng)
        results = lk.LRDModel(y, missing=missing, **options).fit()
        low, high = results.hurst_conf_int()
        estimates.append(results.hurst)
        covered.append(low <= H <= high)
        if name == "trend":
            low, high = results.conf_int().loc["trend"]
            slopes.append(low <= SLOPE <= high)
    gaps = (
        f"{share:.0%} {'at random' if size == 1 else f'in blocks of {size}'}" if share else "none"
    )
    return {
        "mean": name,
        "missing": gaps + ("" if missing == "keep" else ", interpolated"),
        "bias of H": f"{np.mean(estimates) - H:+.4f}",
        "H covered": f"{100 * np.mean(covered):.1f}",
        "slope covered": f"{100 * np.mean(slopes):.1f}" if slopes else "",
    }


def false_periods(process, n):
    row = {"process": f"`{process}`", "n": f"{n:,}"}
    for kind, index in (
        ("array", None),
        ("5-minute index", pd.date_range("2024", periods=n, freq="5min")),
    ):
        paths = lk.simulate(process, n, repetitions=COUNT, rng=2026).T
        found = [
            bool(lk.LRDModel(pd.Series(x, index), periods="auto").fit().periods) for x in paths
        ]
        row[kind] = f"{100 * np.mean(found):.1f}"
    return row


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    cases = [(name, *gaps, "keep") for name in MEANS for gaps in GAPS]
    cases.append(("constant", 0.1, 1, "interpolate"))
    processes = [lk.FGN(0.5), lk.FGN(0.8), lk.FGN(0.95), lk.GCauchy(1.5, 0.3)]
    with ProcessPoolExecutor() as pool:
        publish(PAGE, "gaps", pool.map(case, *zip(*cases, strict=True)))
        rows = pool.map(false_periods, np.repeat(processes, 2), [900, 8064] * len(processes))
        publish(PAGE, "periods", rows)
