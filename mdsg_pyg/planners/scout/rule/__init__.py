"""The compiled core of `scout` and `scout-net`, and all of a prompt scout: one that starts at the damage.

Lengths are in units of the radio's range, from the formation's centroid, and time is in steps. Every function loops
over some UAVs and gives each one only its own state, the briefing and the beacons that reached it. So one pilot and a
whole swarm run the same code.
"""
