"""Solved and learned policies as they are saved and run: NumPy arrays, with no need of what made them."""
