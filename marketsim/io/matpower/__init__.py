"""Reading MATPOWER case files, without running them."""
