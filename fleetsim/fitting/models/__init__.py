"""One estimator for each model that can be fitted."""
