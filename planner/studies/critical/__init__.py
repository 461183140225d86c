"""The break-even spread, and when to build."""
