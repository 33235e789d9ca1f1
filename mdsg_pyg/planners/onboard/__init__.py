"""Planners that each UAV can run by itself."""
