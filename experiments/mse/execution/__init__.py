"""Playing the plan: here, in other processes, or on a cluster."""
