"""Leasing one store to many stations: matching, scenarios and the overselling programme."""
