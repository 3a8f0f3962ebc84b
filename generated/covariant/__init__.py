"""The covariant theory."""
