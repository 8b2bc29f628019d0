"""Reading a column of a table as an hourly series."""
