"""The curve on which a radio's range fades. Compiled code reads it too, so this module imports nothing of ours."""

import math

# The log of the odds that a beacon arrives falls by this over each `fade` of the range: from 95% to 50% to 5%.
FADE_SLOPE = math.log(19)
# Beyond the range and this many times the fade, fewer than one beacon in 100,000 would arrive.
FADE_REACH = 4.0
