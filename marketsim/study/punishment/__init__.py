"""The test of punishment, over one seed or many."""
