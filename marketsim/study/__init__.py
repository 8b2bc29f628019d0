"""Work that takes many runs: replications of published studies."""
