"""Compare planners for a paper: merge benchmark folders, and write tables and plots."""
