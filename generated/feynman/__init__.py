"""The Feynman-gauge theory."""
