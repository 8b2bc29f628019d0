"""Test systems in the layout of NREL's RTS-GMLC, with the additions that Prescient reads."""
