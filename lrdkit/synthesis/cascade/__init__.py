"""Traffic made from coarse to fine, by splitting each block in two as the trace's blocks split."""
