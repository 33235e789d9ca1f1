"""How ArduCopter flies one straight leg from rest to rest."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.swarm.scenario import Floats

# The defaults of WPNAV_ACCEL and WPNAV_ACCEL_Z in m/s², and of WPNAV_JERK in m/s³.
ACCELERATION, _VERTICAL_ACCELERATION, JERK = 2.5, 1.0, 1.0
# Seconds over which its jerk builds up, which is twice ATC_INPUT_TC.
_EASING = 0.3
# A shorter average would be lost in rounding.
_SHORTEST_WINDOW = 0.01
# ArduCopter ignores a ground speed below this many m/s, and flies on at the one before.
LEAST_GROUND_SPEED = 0.2
# A climb or descent limit stays in force on later legs, so none is set below this many m/s.
LEAST_VERTICAL_LIMIT = 0.5


@dataclass(frozen=True)
class Curve:
    """A run at a steady speed, smoothed by one moving average for the acceleration and another for the jerk.

    Attributes:
        run: the seconds that the leg would take at that speed.
        windows: the seconds over which the two averages are taken.
    """

    run: float
    windows: tuple[float, float]

    @property
    def seconds(self) -> float:
        return self.run + sum(self.windows) + _EASING

    def shares(self, elapsed: Floats) -> Floats:
        """How much of the leg has been flown at each of these times."""
        spans = self.run, *self.windows
        inside = (elapsed - _EASING / 2).clip(0, sum(spans))
        cubes = sum(
            (-1) ** sum(chosen) * (inside - np.dot(chosen, spans)).clip(min=0) ** 3
            for chosen in product((0, 1), repeat=3)
        )
        return np.where(inside < sum(spans), cubes / (6 * math.prod(spans)), 1).clip(0, 1)


@dataclass(frozen=True)
class Handling:
    """The autopilot's horizontal acceleration in m/s², and its jerk in m/s³."""

    acceleration: float = ACCELERATION
    jerk: float = JERK

    def __post_init__(self) -> None:
        positive("the acceleration", self.acceleration)
        positive("the jerk", self.jerk)

    def curve(self, move: Floats, speed: float) -> Curve:
        """A leg that is too short for `speed` is flown at the highest one from which there is room to stop."""
        from scipy.optimize import brentq  # slow to import

        length = float(np.linalg.norm(move))
        across, up = math.hypot(*move[:2]), abs(float(move[2:].sum()))
        acceleration = length / max(across / self.acceleration, up / _VERTICAL_ACCELERATION)

        def windows(top: float) -> tuple[float, float]:
            build_up = max(min(acceleration / self.jerk, math.sqrt(top / self.jerk)), _SHORTEST_WINDOW)
            return max(top / acceleration, build_up), build_up

        def room_left(top: float) -> float:
            return length - top * (sum(windows(top)) + _EASING)

        top = speed if room_left(speed) >= 0 else brentq(room_left, 0, speed)
        return Curve(length / top, windows(top))
