"""Numerical methods that know nothing of cases or files."""
