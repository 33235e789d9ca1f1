"""One file or folder for each network in the zoo."""
