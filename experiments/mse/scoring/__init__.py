"""From the replicates' scores to estimates and their intervals."""
