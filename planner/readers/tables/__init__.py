"""Bytes to a header and cells."""
