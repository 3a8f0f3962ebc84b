"""Eight nodes about a point, which tell whether a solver's nodes would see what lies there."""

import numpy as np

SPACINGS = (0.1, 0.02)  # in ln p: the widest gap between the solver's nodes, and a finer one
STRETCHES = (1.0, 1.37, 1.16)  # of a spacing, since equal steps alone can be in time with a wave

STENCIL = np.arange(-3.5, 4)[:, None]
TO_MIDDLE = np.array([-5, 49, -245, 1225, 1225, -245, 49, -5]) / 2048  # weights that interpolate
DIFFERENCES = np.vstack([np.diff(np.eye(8), n, axis=0) for n in (6, 7)]) / 4  # the highest ones
