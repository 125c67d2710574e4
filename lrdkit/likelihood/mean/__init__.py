"""The mean of a model: a constant, a trend, regressors and cycles."""
