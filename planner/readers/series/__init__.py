"""Timed rows to an even series."""
