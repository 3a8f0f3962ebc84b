"""What the scheme dse is made of: its unknowns, their loops and equations, and their grids."""
