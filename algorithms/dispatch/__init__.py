"""Compiled kernels that run a store through one year, interval by interval."""
