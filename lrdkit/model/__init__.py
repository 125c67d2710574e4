"""The model, its results, and work on many fits."""
