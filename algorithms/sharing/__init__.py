"""Leasing one store to many farms: matching, scenarios and the overselling programme."""
