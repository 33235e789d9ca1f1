"""Planners that run a neural network."""
