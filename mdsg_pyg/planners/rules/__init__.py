"""Planners that follow a fixed rule, and are run by one computer for the whole swarm."""
