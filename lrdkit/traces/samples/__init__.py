"""From timestamped rows to evenly spaced series."""
