"""Regulation: the offers that a schedule leaves, and the schedule that makes room for them."""
