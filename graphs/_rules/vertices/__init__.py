"""A vertex's expression as terms, placed in a graph and checked."""
