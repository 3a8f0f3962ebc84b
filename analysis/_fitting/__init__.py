"""Fits of a theory's parameters to tables: reading, alignment, search, errors and picture."""
