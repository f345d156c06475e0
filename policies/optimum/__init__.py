"""The best of all policies, by dynamic programming."""
