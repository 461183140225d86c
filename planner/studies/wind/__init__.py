"""A wind farm that owns storage, leases it, or does without."""
