"""The report of `wind`."""
