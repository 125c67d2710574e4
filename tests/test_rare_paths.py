"""Inputs, options and shortcuts that everyday fits don't meet."""

from concurrent.futures import BrokenExecutor, Executor, Future

import numpy as np
import pandas as pd
import pytest
from statsmodels.tools import eval_measures

import lrdkit as lk

X = lk.simulate(lk.FGN(0.7), 200, rng=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": "farima", "order": 1}, "must be a pair"),
        ({"family": "farima", "order": (7, 7)}, "too high"),
        ({"family": "multiscale", "order": 3}, "is a pair"),
        ({"family": "fexp", "order": 30}, "at most 24 terms"),
        ({"family": "fgn", "order": 1}, "has no order"),
        ({"exog": np.zeros((200, 2, 2))}, "a column of numbers"),
        ({"periods": object()}, "must be 'auto', or a list"),
    ],
)
def test_a_bad_model_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        lk.LRDModel(X, **options)


def test_bad_arguments_to_a_family_are_refused():
    with pytest.raises(ValueError, match="rising bounds"):
        lk.Parameter("beta", (2, 1))
    with pytest.raises(ValueError, match="must be finite"):
        lk.FGN(0.7).spectral_density([np.nan])
    with pytest.raises(ValueError, match="needs a value for a"):
        lk.LRDModel(X, "gfgn").loglike({"H": 0.7})


def test_regressors_may_come_as_a_dict():
    load = np.arange(200.0) % 7
    fits = [lk.LRDModel(X + load, exog=exog).fit() for exog in ({"load": load}, load)]
    assert fits[0].params["load"] == fits[1].params["x1"] == pytest.approx(1, abs=0.1)


def test_many_repeated_lags_have_the_autocorrelation_of_few():
    process, lags = lk.FEXP(0.3, [0.5]), np.arange(40)
    np.testing.assert_allclose(process.acf(np.tile(lags, 30)), np.tile(process.acf(lags), 30))


@pytest.mark.parametrize(
    "spelling", [X[:, None], X[None], X.astype(object), pd.Series(X, [f"r{i}" for i in range(200)])]
)
def test_other_spellings_of_a_series_fit_alike(spelling):
    assert lk.LRDModel(spelling).fit().hurst == lk.LRDModel(X).fit().hurst


def test_none_among_objects_is_a_gap():
    values = X.astype(object)
    values[7] = None
    assert lk.LRDModel(values, missing="keep").nobs == 199


def test_a_gap_among_dates_in_text_is_seen():
    days = pd.date_range("2024-01-01", periods=201).delete(50).strftime("%Y-%m-%d")
    with pytest.raises(lk.exceptions.DataError, match="2024-02"):
        lk.LRDModel(pd.Series(X, days.astype(object)))
    codes = pd.Index([f"a-b-{i}" for i in range(200)], object)
    assert lk.LRDModel(pd.Series(X, codes)).nobs == 200


def test_a_path_past_the_last_date_is_numbered():
    fit = lk.LRDModel(pd.Series(X, pd.date_range("2024", periods=200, unit="ns"))).fit()
    with pytest.warns(lk.exceptions.DataWarning, match="last date"):
        assert fit.simulate(10**5, rng=1).index.equals(pd.RangeIndex(10**5))


def test_hqic_is_hannan_and_quinns():
    fit = lk.LRDModel(X).fit()
    assert fit.hqic == pytest.approx(eval_measures.hqic(fit.llf, 200, 3))


def test_a_fixed_parameter_has_no_pvalue():
    assert np.isnan(lk.LRDModel(X).fit(fixed={"mean": 0}).pvalues["mean"])


def test_objects_say_what_they_are():
    fit = (model := lk.LRDModel(X)).fit()
    assert repr(model) == "<LRDModel: fGn, 200 values>"
    assert repr(fit) == f"<LRDResults: {fit.process}, from 200 values>"
    assert repr(fit.get_forecast(3)) == "<Forecast: 3 steps>"


def test_a_frame_of_one_column_can_be_appended():
    fit = lk.LRDModel(X).fit()
    ours, plain = (fit.append(new) for new in (pd.DataFrame({"y": [1.0, 2.0]}), [1.0, 2.0]))
    np.testing.assert_array_equal(ours.forecast(3), plain.forecast(3))


def test_a_negative_value_lifts_the_floor_on_forecasts():
    fit = lk.LRDModel(X - X.min()).fit()
    assert fit.append([0.0] * 20).get_forecast(1).conf_int().min() == 0
    assert fit.append([-0.01] * 20).get_forecast(1).conf_int().min() < -0.01


def test_a_saved_fit_keeps_its_baseline(tmp_path):
    fit = lk.LRDModel(X + np.arange(200) / 50, trend="ct").fit()
    fit.save(tmp_path / "fit.json")
    np.testing.assert_allclose(lk.load_results(tmp_path / "fit.json").baseline, fit.baseline)


def test_a_fits_stream_has_its_cycle_and_can_be_centred():
    fit = lk.LRDModel(X + 10 + 5 * np.sin(2 * np.pi * np.arange(200) / 20), periods=[20]).fit()
    plain, centred = (next(fit.stream(40_000, rng=1, center=size)) for size in (0, 40_000))
    np.testing.assert_allclose(plain, fit.simulate(40_000, "state-space", center=False, rng=1))
    np.testing.assert_allclose(centred, fit.simulate(40_000, "state-space", rng=1))


def test_a_fits_stream_of_counts_is_that_of_its_process():
    fit, options = lk.LRDModel(X).fit(), {"method": "mginf", "counts": True, "rng": 1}
    ours, theirs = fit.stream(50, **options), lk.stream(fit.process, 50, **options)
    np.testing.assert_array_equal(next(ours), next(theirs))


def test_loglike_with_a_trend_is_the_fits_at_its_estimate():
    model = lk.LRDModel(X + np.arange(200) / 50, trend="ct")
    fit = model.fit()
    assert model.loglike([fit.hurst]) == pytest.approx(fit.llf, abs=0.01)


def test_fexp_takes_the_order_of_a_multiscale_without_knees():
    pair, plain = (lk.LRDModel(X, "fexp", order=order) for order in ((0, 2), 2))
    assert pair.loglike([0.2, 0.1, 0.3]) == plain.loglike([0.2, 0.1, 0.3])


def test_no_frequencies_have_no_spectrum():
    assert lk.GCauchy(1, 0.5).spectral_density([]).shape == (0,)


def test_a_cycle_of_two_steps_is_found_exactly():
    assert list(lk.LRDModel(X + 3 * (np.arange(200) % 2), periods="auto").fit().periods) == [2]


class Lost(Executor):
    """Runs one batch, loses the worker of the next, and is broken after that."""

    submitted = 0

    def submit(self, function, *args):
        self.submitted += 1
        if self.submitted > 2:
            raise BrokenExecutor("no workers are left")
        future = Future()
        if self.submitted == 1:
            future.set_result(function(*args))
        else:
            future.set_exception(BrokenExecutor("a worker died"))
        return future


@pytest.mark.filterwarnings("ignore::lrdkit.exceptions.LRDWarning")
def test_a_lost_worker_costs_only_its_rows():
    table = lk.fit_many([X] * 64, executor=Lost())
    done = table["hurst"].notna()
    assert done.iloc[0]
    assert table["hurst"][done].to_numpy() == pytest.approx(lk.LRDModel(X).fit().hurst)
    assert {text.split(": ")[-1] for text in table["error"][~done]} == {
        "a worker died",
        "no workers are left",
    }
