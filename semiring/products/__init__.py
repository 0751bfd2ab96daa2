"""Products of a vector and a matrix: direction choice, kernels and closures."""
