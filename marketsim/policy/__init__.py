"""What a learner sees and does, and a trained policy. It needs NumPy alone."""
