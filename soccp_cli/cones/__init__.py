"""Second-order cones: their algebra, block Jacobians, scalings, smoothing and merit functions."""
