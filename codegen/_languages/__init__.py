"""Integrands for other people's solvers: routines, their documentation, source text, files."""
