"""Tabulate each method for docs/generators.md, and its accuracy for docs/validation.md."""

from functools import partial

import numpy as np
from report import machine, peak_megabytes, publish, seconds, spell

import lrdkit as lk
from lrdkit._support.validation import options_of
from lrdkit.synthesis._methods import METHODS
from lrdkit.synthesis._state_space import design_error

GUIDE, PAGE = "docs/generators.md", "docs/validation.md"
EXPONENTS = (0.6, 0.7, 0.8, 0.9)
LENGTH, PATHS, LAGS = 4096, 2000, 100


def facts(method):
    options = options_of(method.prepare).items()
    return {
        "method": f"`{method.name}`",
        "serves": method.serves,
        "covariance": "exact" if method.exact else "approximate",
        "streams": "yes" if method.streams else "",
        "longest": f"{method.longest:,}" if np.isfinite(method.longest) else "",
        "options": ", ".join(f"`{name}={value!r}`" for name, value in options),
    }


def cost(method):
    n = 2**20 if method.longest > 2**20 else LENGTH
    job = partial(lk.simulate, lk.FGN(0.8), n, method.name, rng=1)
    times = seconds(
        *(partial(lk.simulate, lk.FGN(H), n, method.name) for H in EXPONENTS), budget=0.5
    )
    spelled = {f"H = {H}": spell(time) for H, time in zip(EXPONENTS, times, strict=True)}
    return {
        "method": f"`{method.name}`",
        "n": f"{n:,}",
        **spelled,
        "peak MB": f"{peak_megabytes(job):.3g}",
    }


def accuracy(method):
    """Give the Whittle bias, and the error in the autocorrelation.

    That is read from squared differences, which a path's slowly wandering level doesn't disturb.
    """
    errors, biases = {"method": f"`{method.name}`"}, {"method": f"`{method.name}`"}
    for H in EXPONENTS:
        paths = lk.simulate(lk.FGN(H), LENGTH, method.name, repetitions=PATHS, rng=1)
        lags = np.unique(np.geomspace(1, LAGS, 12).round().astype(int))
        acf = [1 - np.mean((paths[k:] - paths[:-k]) ** 2) / 2 for k in lags]
        errors[f"H = {H}"] = f"{np.abs(acf - lk.FGN(H).acf(lags)).max():.4f}"
        biases[f"H = {H}"] = f"{lk.fit_many(paths)['H'].mean() - H:+.4f}"
    return errors, biases


def designs():
    for process in lk.FGN(0.2), lk.FGN(0.6), lk.FGN(0.99), lk.GFGN(0.8, 0.3), lk.GCauchy(1.5, 0.2):
        yield {"process": f"`{process}`", "largest error": f"{design_error(process):.0e}"}


if __name__ == "__main__":
    publish(GUIDE, "methods", map(facts, METHODS.values()))
    publish(GUIDE, "cost", map(cost, METHODS.values()), f"Measured on {machine()}.")
    errors, biases = zip(*map(accuracy, METHODS.values()), strict=True)
    publish(PAGE, "autocorrelation", errors)
    publish(PAGE, "bias", biases)
    publish(PAGE, "designs", designs())
