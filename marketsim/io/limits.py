"""Limits on input. Each lies above anything real, so that a wrong file is refused quickly."""

MAX_SCENARIO_BYTES = 32 * 2**20
MAX_DATA_BYTES = 256 * 2**20
"""For a table or a MATPOWER case, and for a workbook once unpacked."""
MAX_NESTING = 32
MAX_VALUES = 2_000_000
"""In a scenario file, counting what its aliases repeat."""
MAX_ALIASED_VALUES = 200_000
MAX_TABLE_CELLS = 20_000_000
MAX_BUSES = 100_000
MAX_LINES = 200_000
MAX_CONTINGENCY_LIMITS = 25_000_000
"""Contingencies times lines. Each pair has an outage factor in memory."""
MAX_UNITS = 100_000
MAX_VALVE_POINTS = 100
"""Between a unit's minimum and maximum output. Real units have about ten."""
MAX_DAYS = 40_000
MAX_MAGNITUDE = 1e15
"""For any number but a seed. Squares and sums of such numbers stay finite."""
MAX_RUNS = 1_000_000
"""In a sweep or a tournament."""
