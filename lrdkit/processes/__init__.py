"""Stationary processes: one family a file."""
