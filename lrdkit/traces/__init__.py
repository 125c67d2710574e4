"""Reading, binning and writing traces: one format a file."""
