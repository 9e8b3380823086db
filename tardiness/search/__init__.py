"""What every method is handed: the scaled problem, the state of the search, and the means to compile kernels."""
