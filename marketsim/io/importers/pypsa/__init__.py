"""PyPSA networks: CSV folders, netCDF files and live objects."""
