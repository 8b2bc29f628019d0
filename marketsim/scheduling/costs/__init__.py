"""What output costs: for a unit, as offers, and for a site in one hour."""
