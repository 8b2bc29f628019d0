"""The other simulators' side of `benchmarks.simulators`. It runs in `.venv-peers`."""
