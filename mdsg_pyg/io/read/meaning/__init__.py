"""The second stage of reading: from a table to what it means, which is one row for each UAV."""
