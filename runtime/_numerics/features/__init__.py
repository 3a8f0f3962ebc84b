"""What nodes could miss in a formula, and an integration that closes in on it."""
