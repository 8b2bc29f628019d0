"""The folder of a sweep or a tournament."""
