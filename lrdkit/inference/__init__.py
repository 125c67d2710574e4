"""Covariances, intervals, tests and doubts."""
