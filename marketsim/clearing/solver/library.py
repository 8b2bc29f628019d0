"""The way from a kernel to the library solvers, which take over when it has no checked answer."""

from marketsim.core.arrays import Floats


def solve_with_library(
    matrix: Floats,
    lower: Floats,
    upper: Floats,
    cost: Floats,
    curvature: Floats,
    rows: int,
    end: int,
    x: Floats,
    y: Floats,
) -> int:
    """Solve a program's first `rows` rows and `end` columns into x and y, and return a status."""
    # Imported here, so that the libraries load late, and no kernel's cache rests on this code.
    from marketsim.clearing.fallback.problem import Problem
    from marketsim.clearing.fallback.solve import solve

    part = Problem(matrix[:rows, :end], lower[:end], upper[:end], cost[:end], curvature[:end])
    return solve(part, x[:end], y[:rows])
