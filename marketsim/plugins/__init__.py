"""Classes that users set up and find by name: strategies and optimizers."""
