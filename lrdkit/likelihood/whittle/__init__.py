"""The periodogram, and Whittle's likelihood on it."""
