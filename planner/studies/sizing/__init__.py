"""The search for the best design: genes, where to start, and the polish at the end."""
