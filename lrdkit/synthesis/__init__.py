"""Sample paths: one generator a file."""
