"""The restorers, which spread a reconnected swarm over its ground again."""
