"""All use of numba's internals: how kernels are compiled, cached and vectorised."""
