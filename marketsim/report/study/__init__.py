"""The reports of sweeps and tournaments."""
