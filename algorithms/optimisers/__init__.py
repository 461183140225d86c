"""Optimisers. Each minimises a batch cost over genes between 0 and 1."""
