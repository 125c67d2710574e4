"""Refusals and shortcuts, in families and means, that everyday fits don't meet."""

import numpy as np
import pytest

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
