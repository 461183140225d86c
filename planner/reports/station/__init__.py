"""The report of `evaluate` and `optimize`."""
