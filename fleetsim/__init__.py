"""A simulator of fisheries whose fleets react to the rules."""
