"""One thin module per command. Each has `register(app)`."""
