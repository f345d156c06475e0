"""Training a network as the regulator."""
