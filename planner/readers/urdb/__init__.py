"""Rates of the OpenEI Utility Rate Database (URDB)."""
