"""What matters most, and how likely a loss is."""
