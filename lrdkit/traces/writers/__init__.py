"""Writing traffic: one format a file."""
