"""Three ways to play the fleets and the farms: equations, Mesa agents, and the same individuals as columns."""
