"""One tool's layout a file."""
