"""Score auto_fit on real and on simulated series, for docs/validation.md."""

import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from report import corpus, publish, spell

import lrdkit as lk

PAGE = "docs/validation.md"
N, COUNT = 16_384, 200
CASES = {
    "fGn(0.8)": lk.FGN(0.8),
    "white noise": lk.FGN(0.5),
    "fGn(0.85) plus equal white noise": lk.WithNoise(lk.FGN(0.85), 0.5),
    "FARIMA(0.2, ar 0.8)": lk.FARIMA(0.2, [0.8]),
    "AR(0.9)": lk.FARIMA(0, [0.9]),
    "gCauchy(1.5, 0.4)": lk.GCauchy(1.5, 0.4),
}


def worst_octave(resid):
    """Give the factor by which the residuals' periodogram is furthest from level."""
    errors = np.nan_to_num(np.asarray(resid))
    power = abs(np.fft.rfft(errors)[1 : (len(errors) + 1) // 2]) ** 2
    starts = [0, *(32 * 2 ** np.arange(int(np.log2(len(power) / 32))))]
    means = np.add.reduceat(power, starts) / np.diff(starts, append=len(power)) / power.mean()
    return max(means.max(), 1 / means.min())


def real(name, y):
    results = lk.auto_fit(y)
    low, high = results.hurst_conf_int()
    plain = lk.compare_models(y.interpolate()).index[0]
    return {
        "series": name,
        "model": results.candidates.index[0],
        "scale": "log" if results.transform else "",
        "periods": ", ".join(f"{period:.4g}" for period in results.periods),
        "H": f"{results.hurst:.2f} [{low:.2f}, {high:.2f}]",
        "verdict": results.verdict,
        "worst octave": round(worst_octave(results.resid), 2),
        "with a named family": round(
            worst_octave(lk.LRDModel(y.interpolate(), plain).fit().resid), 2
        ),
        "Beran's p": round(results.test_goodness_of_fit().pvalue, 3),
    }


def simulated(name):
    truth, ends, verdicts, families, times = CASES[name], [], Counter(), Counter(), []
    for x in lk.simulate(truth, N, repetitions=COUNT, rng=2026).T:
        start = time.process_time()
        results = lk.auto_fit(x, workers=1)
        times.append(time.process_time() - start)
        ends.append(results.hurst_conf_int())
        verdicts[results.verdict] += 1
        families[results.family] += 1
    low, high = np.transpose(ends)

    def commonest(counts):
        return ", ".join(f"{key} {100 * n / COUNT:.0f}%" for key, n in counts.most_common(2))

    return {
        "process": name,
        "covered": f"{100 * np.mean((low <= truth.hurst) & (truth.hurst <= high)):.1f}",
        "median width": f"{np.median(high - low):.2f}",
        "verdicts": commonest(verdicts),
        "families": commonest(families),
        "median time": spell(np.median(times)),
    }


warnings.simplefilter("ignore", lk.LRDWarning)

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        publish(PAGE, "automatic coverage", pool.map(simulated, CASES))
        if series := corpus():
            rows = list(pool.map(real, series, series.values()))
            flat, before = (
                sum(r[key] < 1.5 for r in rows) for key in ("worst octave", "with a named family")
            )
            rejected = sum(row["Beran's p"] < 0.05 for row in rows)
            footer = (
                f"Residuals are flat on {flat} of {len(rows)}, and on {before} with the best named "
                f"family. Beran's test still rejects {rejected} at the 5% level."
            )
            publish(PAGE, "automatic corpus", rows, footer)
