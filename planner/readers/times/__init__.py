"""Cells to times."""
