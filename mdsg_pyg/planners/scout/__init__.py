"""`scout` and `scout-net`: each UAV looks for those whom nobody has heard from. docs/onboard.md explains them.

Its words:
    briefing: what every scout works out from the formation and the limits before any damage.
    drive: where a scout wants to go; its length says how urgently.
    fleet: the pilots of many UAVs, computed as one batch.
    handling, margins: a watchful scout's tuned constants, and what it works out from the acceleration and the radio.
    hub: the point in the middle towards which the search leans.
    mate: a neighbour whose link is kept.
    rehearsal: a compiled flight of a whole swarm, for training and tuning but never for scores.
    stride: the distance flown in one step at full speed.
    tether: the length within which a scout tries to hold a kept link; tightening shortens it a little in each step.
"""
