"""Best responses where lines bind, and each bus has its own price."""
