"""Colour and Lorentz algebra, and numerators. It knows nothing of rules."""
