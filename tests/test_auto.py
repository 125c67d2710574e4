"""Automatic fits, H by scale, and the warnings that name what misleads."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng

import lrdkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lrdkit.exceptions.LRDWarning")
NOISE = lk.simulate(lk.FGN(0.8), 8192, rng=1)


def warned(y, *args, **options):
    return " ".join(map(str, lk.LRDModel(y, *args, **options).fit().warnings))


def test_fgn_is_named_and_its_interval_holds_the_truth():
    results = lk.auto_fit(NOISE)
    low, high = results.hurst_conf_int()
    assert (results.family, results.verdict, results.periods) == ("fgn", "long memory", [])
    assert results.hurst == pytest.approx(lk.LRDModel(NOISE).fit().hurst, abs=1e-3)
    assert low < 0.8 < high < low + 0.25
    assert results.finding.split()[0] in str(results.summary())
    assert results.candidates["chosen"].sum() == 1


@pytest.mark.parametrize(
    "process",
    [lk.FARIMA(0, [0.9]), lk.FARIMA(0.2, [0.8]), lk.WithNoise(lk.FGN(0.85), 0.5)],
    ids=str,
)
def test_intervals_cover_where_a_plain_fit_misses(process):
    # At the promised 90%, fewer than 7 of 10 happens once in 80 times.
    paths = lk.simulate(process, 16_384, repetitions=10, rng=5)
    table, plain = lk.fit_many(paths, "auto"), lk.fit_many(paths)

    def covered(rows):
        return (
            (rows["hurst_lower"] <= process.hurst) & (process.hurst <= rows["hurst_upper"])
        ).sum()

    assert covered(table) >= 7
    assert covered(plain) <= 1


def test_the_verdicts():
    white = default_rng(1).normal(size=16_384)
    assert lk.auto_fit(white).verdict == "no long memory"
    assert lk.auto_fit(white.cumsum()).verdict == "wandering"
    assert lk.auto_fit(NOISE[:64]).verdict == "undetermined"


def test_the_logarithm_the_day_and_the_gaps_are_found_unasked():
    index = pd.date_range("2026-01-05", periods=4032, freq="5min")
    y = pd.Series(np.exp(0.5 * NOISE[:4032] + np.sin(2 * np.pi * np.arange(4032) / 288)), index)
    y.iloc[1000:1200] = np.nan
    results = lk.auto_fit(y)
    low, high = results.hurst_conf_int()
    assert (results.transform, results.nmissing, results.method) == ("log(y)", 200, "mle")
    assert results.periods == pytest.approx([288])
    assert low < 0.8 < high


def test_an_automatic_fit_is_saved_with_its_finding(tmp_path):
    results = lk.auto_fit(lk.simulate(lk.GCauchy(1.5, 0.4), 4096, rng=2))
    results.save(tmp_path / "fit.json")
    loaded = lk.load_results(tmp_path / "fit.json")
    assert (loaded.finding, loaded.hurst) == (results.finding, results.hurst)
    assert list(loaded.hurst_conf_int()) == list(results.hurst_conf_int())
    pd.testing.assert_frame_equal(loaded.hurst_by_scale(), results.hurst_by_scale())


def test_automatic_batches_run_on_dask_and_equal_single_fits():
    distributed = pytest.importorskip("distributed")
    series = {"a": NOISE[:2000], "b": np.exp(NOISE[2000:4000]), "flat": np.ones(2000)}
    options = {"processes": False, "dashboard_address": None, "n_workers": 1}
    with distributed.Client(**options) as client:
        table = lk.fit_many(series, "auto", executor=client)
    for name in "ab":
        single = lk.auto_fit(series[name])
        assert (table["hurst"][name], table["verdict"][name]) == (single.hurst, single.verdict)
    assert "constant" in table["error"]["flat"]


def test_local_h_is_the_growth_of_the_haar_variance():
    results = lk.LRDModel(lk.simulate(lk.GCauchy(1.5, 0.4), 4096, rng=1), "gcauchy").fit()

    def haar_variance(m):
        signs, lags = np.repeat([1, -1], m), np.arange(2.0 * m)
        r = results.process.autocorrelation(lags)
        return signs @ r[abs(lags - lags[:, None]).astype(int)] @ signs

    table = results.hurst_by_scale()
    for m in table.index[table.index <= 64]:
        expected = np.log2(haar_variance(2 * m) / haar_variance(m)) / 2
        assert table["H"][m] == pytest.approx(expected, abs=5e-3)  # the third decimal isn't shown
    assert ((table["lower"] < table["H"]) & (table["H"] < table["upper"])).all()


def test_local_h_of_fgn_is_level_and_in_the_trace_s_time():
    y = pd.Series(NOISE, pd.timedelta_range(0, periods=len(NOISE), freq="10ms"))
    results = lk.LRDModel(y).fit()
    table = results.hurst_by_scale()
    assert table.index[0] == pd.Timedelta("10ms")
    assert table["H"].tolist() == pytest.approx([results.hurst] * len(table), abs=5e-3)


def test_a_root_near_one_is_named():
    assert "root is within" in warned(lk.datasets.load("video"), "farima", order=(1, 0))


def test_a_flipped_farima_warns_and_its_interval_spans_both_modes():
    paths = lk.simulate(lk.FARIMA(0.45), 500, repetitions=16, rng=22)
    fits = [lk.LRDModel(x, "farima", order=(1, 0)).fit() for x in paths.T]
    flipped = [fit for fit in fits if fit.hurst < 0.5]
    assert flipped
    assert all(fit.warnings for fit in flipped)
    # At 95%, fewer than 13 of 16 happens once in 140 times.
    assert sum(low <= 0.95 <= high for low, high in (f.hurst_conf_int() for f in fits)) >= 13


def test_the_search_finds_the_best_mode():
    x = lk.simulate(lk.FARIMA(0.3, [0.7], [-0.5]), 1000, rng=3)
    assert lk.LRDModel(x, "farima", order=(1, 1)).fit().llf == pytest.approx(-1033.35, abs=0.01)


def test_an_outlier_and_a_flat_run_are_placed():
    spiked, stuck = NOISE.copy(), NOISE.copy()
    spiked[1234] += 100
    stuck[3000:3400] = 0
    assert "an outlier at position 1234" in warned(spiked)
    assert "400 values from position 3000" in warned(stuck)
    assert not warned(NOISE)


@pytest.mark.parametrize(("n", "position"), [(2000, 801), (100_000, 61_237)])
def test_a_level_shift_is_placed(n, position):
    y = default_rng(1).normal(size=n) + 6 * (np.arange(n) >= position)
    assert f"at position {position}," in warned(y)


def test_white_noise_does_not_determine_the_hurst_exponent_of_gfgn():
    assert "don't determine the Hurst exponent" in warned(default_rng(17).normal(size=2000), "gfgn")


@pytest.mark.parametrize("seed", range(4))
def test_a_rough_path_is_told_from_noise(seed):
    path = lk.simulate_fbm(0.1, 16_384, rng=seed)
    assert "a path, not noise" in warned(path)
    assert not lk.estimate_hurst(path, kind="path").warnings


def test_the_chosen_candidate_has_the_summarys_name():
    results = lk.auto_fit(NOISE.cumsum() + 20 * NOISE[::-1], periods=None)
    name, remark = results.candidates.index[0].split("), ")
    assert remark == "d fixed"
    assert f"{name})" in str(results.summary())
    assert results.candidates.index.is_unique


def test_sparse_counts_are_forecast_with_their_own_spread():
    rate = np.exp(lk.simulate(lk.FGN(0.95), 8192, rng=5) / 2 + 1.3 * np.linspace(-1, 1, 8192) ** 7)
    y = np.random.default_rng(5).poisson(rate)
    results = lk.auto_fit(y)
    assert results.transform in (None, "log(y + 1)")
    # With a shift of a twentieth of the mean, it is several times the last values' spread.
    assert results.get_forecast(1).se_mean[0] < 1.5 * y[-200:].std()


def test_the_chosen_spectrum_agrees_with_the_finding():
    # A controller holds the long-run rate, so the steep fine scales say nothing of the coarse.
    for x in lk.simulate(lk.FARIMA(-0.4, [0.97]), 2048, repetitions=12, rng=1).T:
        results = lk.auto_fit(x)
        warned = any("other candidates reject" in str(warning) for warning in results.warnings)
        low, high = results.hurst_conf_int(0.001)
        assert warned != (low <= results.candidates["hurst"].iloc[0] <= high)
        assert (
            warned or results.verdict != "no long memory" or results.process.variance < 3 * x.var()
        )


def test_a_rate_controlled_video_is_not_forecast_to_wander(shared):
    y = pd.read_csv(shared / "corpus" / "b_live_fengtimo_gop.csv")["value"]
    assert lk.auto_fit(y).get_forecast(500).se_mean.iloc[-1] < 1.5 * y.std()


def test_a_spectrum_that_contradicts_the_finding_is_doubted(shared):
    y = pd.read_csv(shared / "corpus" / "c_ficix_ixp_hourly.csv")["value"]
    results = lk.auto_fit(y)
    low, high = results.hurst_conf_int()
    assert not low <= results.candidates["hurst"].iloc[0] <= high
    assert any("other candidates reject" in str(warning) for warning in results.warnings)
