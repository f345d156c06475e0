"""What single commands found, as data and as text."""
