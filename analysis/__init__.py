"""Using the stored history from Python."""
