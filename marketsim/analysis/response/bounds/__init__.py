"""Upper bounds on what any offers can earn."""
