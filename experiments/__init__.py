"""What a user does: simulate, run experiments, compare engines, and read the reports."""
