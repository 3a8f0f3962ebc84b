"""What `evaluate` is made of: the user's functions, and one graph's integrals over them."""
