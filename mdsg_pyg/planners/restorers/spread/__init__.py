"""The search that spreads a swarm: the ground pulls, and the links and the limits hold back."""
