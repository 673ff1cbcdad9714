"""The Mesa model and the populations behind it."""
