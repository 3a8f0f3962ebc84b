"""Grids, quadrature, operators, direct sums and root finding. They know no physics."""
