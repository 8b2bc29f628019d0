"""The dual active-set solver, and the libraries that back it up."""
