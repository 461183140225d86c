"""Which optimiser does best."""
