"""Library solvers, for the programs that the kernel cannot finish."""
