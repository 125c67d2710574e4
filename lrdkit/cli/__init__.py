"""The lrdkit command: one subcommand a file."""
