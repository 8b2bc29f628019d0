"""What the ISO does about overloads after the auction."""
