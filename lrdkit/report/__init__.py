"""One self-contained page about a trace: the findings in words, then the evidence."""
