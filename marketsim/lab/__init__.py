"""The interactive page. It shows what the library finds, and holds no market logic."""
