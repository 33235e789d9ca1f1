"""The last stage of reading: from a row for each UAV to a scenario, in metres."""
