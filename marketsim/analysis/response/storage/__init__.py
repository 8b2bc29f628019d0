"""The best response of a GENCO with storage, whose energy links the hours."""
