"""The first stage of reading: from the bytes of any kind of file to a table."""
