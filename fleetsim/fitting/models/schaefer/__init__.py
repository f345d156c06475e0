"""Schaefer's surplus production, fitted to catches and one or more indices.

`fit` gathers the `observations` and the user's `assumptions`, and hands them to one of two estimators: `least_squares`,
whose stock follows the logistic exactly, or `posterior`, whose stock is noisy. `doubts` judges the result.
"""
