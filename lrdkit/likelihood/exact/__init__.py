"""The exact Gaussian likelihood."""
