"""Hand-coded rules."""
