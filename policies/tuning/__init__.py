"""Searching for a rule's best parameters."""
