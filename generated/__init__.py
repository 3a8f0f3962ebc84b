"""Kernels of the built-in theories, written by `feynkern generate`."""
