"""Farms that share a store, and how far it can be oversold."""
