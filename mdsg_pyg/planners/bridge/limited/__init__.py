"""`bridge` for a real fleet: the same search, over targets that keep to the fleet's limits."""
