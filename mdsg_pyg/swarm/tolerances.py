"""Allowances for rounding, in metres. They stand alone, since compiled code is rebuilt when what it imports changes."""

# By this much a link may exceed the range, so that an exact tie never breaks.
LINK_TOLERANCE = 1e-6
# By this much a flight may pass a limit that it only touches.
TOLERANCE = 1e-5
