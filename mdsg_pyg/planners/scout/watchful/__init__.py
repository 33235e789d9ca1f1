"""Scouts for real vehicles, which have inertia, hear each other seldom, and are told of no strike.

They search as the prompt scouts of `rule` do, in the same units. How they listen, wake, steer and stop is here. Every
time that a scout keeps is a step on its own clock, and only differences between times go on the air.
"""
