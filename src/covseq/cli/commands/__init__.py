"""One module per command, each with an `add_to`."""
