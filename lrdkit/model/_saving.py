"""Saved fits: plain JSON with a format version. docs/saving.md describes the fields."""

import dataclasses
import json
import math
import pathlib
from typing import Any

import numpy as np

from lrdkit import exceptions
from lrdkit._series.clock import Clock
from lrdkit._series.sample import SHORTEST, Labels
from lrdkit._support.files import replacing
from lrdkit._support.typing import Floats, Path
from lrdkit._support.validation import choice, count, number, positive
from lrdkit.inference._checks import HypothesisTest
from lrdkit.inference._inference import Inference
from lrdkit.likelihood._blocks import Blocks, member
from lrdkit.likelihood._estimate import Estimate
from lrdkit.likelihood.whittle._likelihood import Whittle
from lrdkit.model._record import COV_TYPES, METHODS, Record, Settings, Tests
from lrdkit.processes._families import template
from lrdkit.processes._fgn import approximate
from lrdkit.synthesis._marginals import Empirical

FORMAT, VERSION = "lrdkit-fit", 1
_ALPHAS = (0.01, 0.05, 0.1)
_TESTS = ("long_memory", "goodness_of_fit", "spurious_memory")
_LARGEST = 2**28  # bytes; far above any saved fit, and below a capture passed by mistake


def write_record(record: Record, path: Path) -> None:
    """Save a fit."""
    fields = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in _to_json(record).items()
    )
    text = "{\n" + ",\n".join(fields) + "\n}\n"
    with replacing(path) as file:
        file.write(text.encode())


def read_record(path: Path) -> Record:
    """Load a fit."""
    source = pathlib.Path(path).expanduser()
    again = "make one with results.save or lrdkit fit --save"
    try:
        with source.open("rb") as file:
            data = json.loads(file.read(_LARGEST))
    except (ValueError, RecursionError):
        raise ValueError(f"{path} is damaged or no saved fit, as it isn't JSON; {again}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ValueError(f"{path} is no saved fit; {again}")
    if isinstance(version := data.get("version"), int) and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this lrdkit reads up to {VERSION}; "
            "upgrade to a newer lrdkit"
        )
    try:
        count("version", data["version"])
        return _from_json(data)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if type(error) is KeyError else error
        raise ValueError(f"{path} is damaged ({cause}); fit the trace and save it again") from None


def outcome_json(test: HypothesisTest) -> dict[str, Any]:
    """Give a test as plain data, with null for a test that doesn't apply."""
    return {k: None if v != v else v for k, v in dataclasses.asdict(test).items()}


def _to_json(record: Record) -> dict[str, Any]:
    fit, inference, labels = record.fit, record.inference, record.labels
    # Whittle's likelihood is saved whole. The exact one needs the trace, so its intervals are.
    alphas = _ALPHAS if record.settings.method == "mle" else ()
    names = [*fit.values, "hurst"]
    return {
        "format": FORMAT,
        "version": VERSION,
        **record.settings._asdict(),
        "params": fit.values,
        "fixed": fit.fixed,
        "nobs": fit.nobs,
        "sample_mean": fit.sample_mean,
        "sample_variance": fit.sample_variance,
        "llf": fit.llf,
        "innovation_variance": fit.innovation_variance,
        "converged": fit.converged,
        "iterations": fit.iterations,
        "warnings": [[type(warning).__name__, str(warning)] for warning in record.warnings],
        "name": labels.name if isinstance(labels.name, int | None) else str(labels.name),
        "unit": labels.unit and str(labels.unit),
        "index": labels.clock and labels.clock.to_json(),
        "covariance": inference.covariance.tolist(),
        "mean_error": inference.mean_error,
        "profile": inference.profile,
        "intervals": {a: {name: inference.interval(name, a) for name in names} for a in alphas},
        "tests": {name: outcome_json(getattr(record.tests, name)) for name in _TESTS},
        "kurtosis": record.tests.kurtosis,
        "whittle": {k: getattr(fit.whittle, k).tolist() for k in ("freqs", "shares", "weights")},
        "marginal": {k: getattr(record.marginal, k).tolist() for k in ("values", "counts")},
    }


def _from_json(data: dict[str, Any]) -> Record:
    settings = Settings(
        data["family"],
        data["order"] and tuple(data["order"]),
        choice("method", data["method"], METHODS),
        choice("cov_type", data["cov_type"], COV_TYPES),
        data["approximation"],
    )
    fit = _estimate(data, settings)
    clock = data["index"] and Clock.from_json(data["index"])
    kinds = {kind.__name__: kind for kind in exceptions.LRDWarning.__subclasses__()}
    warnings = tuple(kinds[kind](message) for kind, message in data["warnings"])
    record = Record(fit, settings, Labels(data["name"], data["unit"], clock), warnings, None)

    size = len(fit.values.keys() - {"mean", *fit.fixed})
    record.inference = Inference(
        fit,
        _numbers(data["covariance"]).reshape(size, size),
        number("mean_error", data["mean_error"]),
        robust=settings.cov_type == "robust",
        profile=bool(data["profile"]),
        known={
            float(alpha): {name: (float(low), float(high)) for name, (low, high) in ends.items()}
            for alpha, ends in data["intervals"].items()
        },
        explorable=settings.method == "whittle",
    )
    tests = {name: _test(**data["tests"][name]) for name in _TESTS}
    record.tests = Tests(**tests, kurtosis=number("kurtosis", data["kurtosis"]))
    values, counts = _numbers([data["marginal"]["values"], data["marginal"]["counts"]])
    if counts.sum() != fit.nobs or counts.min() < 1 or (np.diff(values) < 0).any():
        raise ValueError("its marginal is not that of nobs sorted values")
    record.marginal = Empirical(values, counts.astype(np.int64))
    return record


def _estimate(data: dict[str, Any], settings: Settings) -> Estimate:
    family = approximate(template(settings.family, settings.order), settings.approximation)
    names, nobs = Blocks.of(family).names, count("nobs", data["nobs"], SHORTEST)
    if not set(data["fixed"]) <= set(names):
        raise ValueError("it fixes a parameter that the family doesn't have")
    freqs, shares, weights = _numbers([data["whittle"][k] for k in ("freqs", "shares", "weights")])
    if not (0 < freqs.min() <= freqs.max() <= np.pi and math.isclose(shares.sum(), 1)):
        raise ValueError("its likelihood's nodes are out of range")
    return Estimate(
        member(family, {name: data["params"][name] for name in names}),
        tuple(data["fixed"]),
        number("sample_mean", data["sample_mean"]),
        positive("sample_variance", data["sample_variance"]),
        number("llf", data["llf"]),
        positive("innovation_variance", data["innovation_variance"]),
        bool(data["converged"]),
        count("iterations", data["iterations"], 0),
        Whittle(family, nobs, freqs, shares, weights),
    )


def _test(statistic: float | None, pvalue: float | None, null: str) -> HypothesisTest:
    if statistic is None:
        return HypothesisTest(math.nan, math.nan, null)
    return HypothesisTest(number("statistic", statistic), number("pvalue", pvalue), null)


def _numbers(values: Any) -> Floats:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("a list holds something other than finite numbers")
    return array
