"""A series as the library sees it: its clock, its units, and its checked values."""
