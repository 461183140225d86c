"""The parts of the wind-farm study."""
