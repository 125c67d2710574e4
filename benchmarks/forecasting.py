"""Score forecasts of real series against statsforecast's, for docs/validation.md.

statsforecast's forecasts are slow, so they are kept in build/. With --again, those without a
logarithm are made too, in place of the losses that come with the series.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import statsforecast_peer
from report import PUBLIC, corpus, publish

import lrdkit as lk
from lrdkit._support.files import replacing

PAGE = "docs/validation.md"
LEVELS = np.array([0.1, 0.5, 0.9])


def ours(y, plan):
    for origin in plan["origins"]:
        forecast = lk.auto_fit(y[:origin].to_numpy(), workers=1).get_forecast(plan["horizon"])
        yield [forecast.quantile(level) for level in LEVELS]


def seasonal_naive(y, plan):
    """Repeat the last period, with Gaussian errors whose variance grows with each repeat."""
    from scipy.special import ndtri

    period, steps = min(plan["periods"], default=1), np.arange(plan["horizon"])
    for origin in plan["origins"]:
        past = y[:origin].interpolate().to_numpy()
        error = np.sqrt(np.mean((past[period:] - past[:-period]) ** 2) * (steps // period + 1))
        yield past[-period:][steps % period] + np.outer(ndtri(LEVELS), error)


def theirs(name, y, plan, log):
    kept = statsforecast_peer.HOME / f"{name}{'.log' * log}.npy"
    if not kept.exists():
        pasts = [y[:origin].interpolate().to_numpy() for origin in plan["origins"]]
        offsets = np.array([past.mean() / 20 * (past.min() <= 0) for past in pasts])
        if log:
            pasts = [np.log(past + offset) for past, offset in zip(pasts, offsets, strict=True)]
        answers = statsforecast_peer.forecast((x, plan["periods"], plan["horizon"]) for x in pasts)
        points = np.array([quantiles for quantiles, _ in answers])
        with replacing(kept) as file:
            np.save(file, np.exp(points) - offsets[:, None, None] if log else points)
    return np.load(kept)


def score(forecasts, y, plan):
    """Give the pinball loss, summed over the levels, and the 80% interval's coverage."""
    points, whole = np.clip(list(forecasts), 0, None), y.interpolate().to_numpy()
    actual = np.array([whole[origin : origin + plan["horizon"]] for origin in plan["origins"]])
    errors, levels = actual[:, None] - points, LEVELS[:, None]
    loss = np.maximum(levels * errors, (levels - 1) * errors).sum(axis=1).mean()
    return loss, np.mean((points[:, 0] <= actual) & (actual <= points[:, 2]))


def compare(name, y, plan):
    """Give each forecaster's loss over statsforecast's, and its coverage."""
    again = "--again" in sys.argv
    base = score(theirs(name, y, plan, False), y, plan)[0] if again else plan["pinball"]
    forecasts = {
        "`auto_fit`": ours(y, plan),
        "statsforecast on the logarithm": theirs(name, y, plan, True),
        "seasonal naive": seasonal_naive(y, plan),
    }
    return {key: np.divide(score(each, y, plan), (base, 1)) for key, each in forecasts.items()}


def overall(name, scores):
    ratios, covered = np.transpose([each[name] for each in scores])
    return {
        "forecast": name,
        "geometric mean": f"{np.exp(np.log(ratios).mean()):.2f}",
        "median": f"{np.median(ratios):.2f}",
        "worst": f"{ratios.max():.2f}",
        "80% intervals cover": f"{covered.mean():.1%}",
    }


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    if not (series := corpus(16_384)):
        sys.exit("Set LRDKIT_TRACES to the folder of the public traces.")
    plans = json.loads((PUBLIC / "corpus" / "statsforecast.json").read_text())
    statsforecast_peer.forecast([])  # installs it, before the workers need it
    with ProcessPoolExecutor() as pool:
        scores = list(pool.map(compare, series, series.values(), map(plans.get, series)))
    publish(PAGE, "forecasts", (overall(name, scores) for name in scores[0]))
    rows = [
        {"series": name} | {key: f"{ratio:.2f}" for key, (ratio, _) in each.items()}
        for name, each in zip(series, scores, strict=True)
    ]
    publish(PAGE, "forecasts by series", rows)
