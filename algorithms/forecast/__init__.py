"""Dispatch without foresight: plan on forecasts, then follow what is measured."""
