"""What follows when one GENCO is made to deviate for a day."""
