"""The report of `critical`."""
