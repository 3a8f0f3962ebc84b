"""Loops as operators on a grid: their pattern, assembly, storage and use."""
