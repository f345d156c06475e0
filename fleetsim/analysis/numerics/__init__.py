"""Finding, following and classifying the fixed points of the one-year map."""
