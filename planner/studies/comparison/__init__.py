"""The parts of the comparison of optimisers."""
