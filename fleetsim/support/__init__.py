"""Tools that know nothing of fisheries."""
