"""The regulator's side of a year: what it sees, how it asks its policy, and what it values."""
