"""Fleets as players: the PettingZoo interface, and its batched adapter to stable-baselines3."""
