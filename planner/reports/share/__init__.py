"""The report of `share`."""
