"""The third stage of reading: whether what was read could be a swarm, whatever the format."""
