"""Writers of plans, missions and traces."""
