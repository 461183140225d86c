"""The trade-off between NPV and a second aim."""
