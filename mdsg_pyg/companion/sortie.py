"""Fly one plan from the ground: check, upload, start together, and watch."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from mdsg_pyg.companion.exchanges import hold, load, start
from mdsg_pyg.companion.station import Station
from mdsg_pyg.companion.vehicle import Vehicle
from mdsg_pyg.io.write.autopilots import Mission
from mdsg_pyg.io.write.routes import required_origin
from mdsg_pyg.swarm.judge import joins
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, name_uavs
from mdsg_pyg.swarm.topology import components, links

# Seconds after which a position is stale, on a link that may lose several in a row.
_STALE = 2.0
# Seconds of listening before a check, since what arrived during the planning is old.
_CATCHING_UP = 1.0
_WATCHING_PERIOD = 0.1
# A UAV is at a place within this many metres of it, and has stopped there below this many m/s.
_NEAR, _STOPPED = 2.0, 0.3


class NotFlown(Exception):
    """The swarm was not started, or was stopped again at once. The message names each vehicle that was the cause."""


def unready(vehicle: Vehicle, now: float) -> str | None:
    """Why a vehicle cannot be given a mission, in words that follow "it is"."""
    if fault := vehicle.fault(now, _STALE):
        return fault
    if not (vehicle.is_copter and vehicle.mode):
        return "not a copter that runs ArduPilot or PX4"
    if vehicle.mode not in vehicle.modes.steady:
        return f"in {vehicle.mode}, and not holding its place"
    return None if vehicle.is_hovering else f"moving at {vehicle.speed:.1f} m/s"


class Sortie:
    """`missions` are by place among the survivors. Times are seconds from the start.

    Attributes:
        whole_at: since when those that are still under control have been one network, if they are.
        at_rest: when they had all arrived.
        troubles: by id, why a UAV is not under control.
    """

    def __init__(
        self, station: Station, result: Result, missions: Mapping[int, Mission], say: Callable[[str], None]
    ) -> None:
        self._station, self._result, self._missions, self._say = station, result, missions, say
        self._origin = required_origin(result.scenario.origin, "a mission")
        self._vehicles = {uav: station.vehicles[int(result.scenario.survivor_ids[uav])] for uav in missions}
        self.whole_at: float | None = None
        self.at_rest: float | None = None
        self.troubles: dict[str, str] = {}

    def fly(self, patience: float) -> None:
        """Returns when all have arrived, or after `patience` seconds. If it is interrupted, those it started hold."""
        self._station.listen(_CATCHING_UP)
        self._check()
        loading = {vehicle: load(vehicle, self._missions[uav]) for uav, vehicle in self._vehicles.items()}
        _refuse("none was started", self._station.converse(loading))
        self._say(f"uploaded {len(loading)} missions, and read them back")
        self._check()
        began = self._station.now
        starting = {vehicle: start(vehicle) for vehicle in self._vehicles.values()}
        try:
            _refuse("the flight was called off", self._station.converse(starting))
        except BaseException:
            # One that has not answered may have started all the same. One in RTL or a failsafe is left to it.
            self._hold(vehicle for vehicle in starting if vehicle.mode in vehicle.modes.steady)
            raise
        try:
            self._say(f"started them within {self._station.now - began:.2f} s")
            self._watch(began, patience)
        except BaseException:
            # One that the operator has taken back is left alone.
            self._hold(vehicle for vehicle in starting if vehicle.mode == vehicle.modes.mission)
            raise

    def _check(self) -> None:
        causes = {}
        for uav, vehicle in self._vehicles.items():
            if cause := unready(vehicle, self._station.now):
                causes[vehicle] = f"is {cause}"
            elif (distance := math.dist(self._position(vehicle), self._result.flight.points[0, uav])) > _NEAR:
                causes[vehicle] = f"is {distance:.1f} m from where the plan begins"
        _refuse("none was started", causes)

    def _watch(self, began: float, patience: float) -> None:
        points = self._result.flight.points[0].copy()
        on_the_way = set(self._vehicles)
        shown = None
        while self.at_rest is None and self._station.now - began < patience:
            self._station.listen(_WATCHING_PERIOD)
            elapsed = round(self._station.now - began, 1)
            missing = self._missing(elapsed)
            for uav, vehicle in self._vehicles.items():
                points[uav] = self._position(vehicle)
                if vehicle.speed < _STOPPED and math.dist(points[uav], self._result.final_positions[uav]) < _NEAR:
                    on_the_way.discard(uav)
            is_whole, network = self._network(points, missing)
            if network != shown:
                self._say(f"{elapsed:6.1f} s  {network}")
                shown = network
            self.whole_at = (self.whole_at or elapsed) if is_whole else None
            if on_the_way <= set(missing):
                self.at_rest = elapsed
        for uav in on_the_way:
            self.troubles.setdefault(str(self._vehicles[uav].system), "not at the end of its mission")

    def _missing(self, elapsed: float) -> list[int]:
        """Those that are out of our control at present. Each change is announced."""
        missing = []
        for uav, vehicle in self._vehicles.items():
            name = str(vehicle.system)
            taken = None if vehicle.mode == vehicle.modes.mission else f"in {vehicle.mode}, and has left its mission"
            trouble = vehicle.fault(self._station.now, _STALE) or taken
            if trouble != self.troubles.pop(name, None):
                self._say(f"{elapsed:6.1f} s  {name_uavs([name])} is {trouble or 'back on its mission'}")
            if trouble:
                self.troubles[name] = str(trouble)
                missing.append(uav)
        return missing

    def _network(self, points: Floats, missing: list[int]) -> tuple[bool, str]:
        """Whether the others meet the scenario's goal, and their sub-nets in words."""
        if len(missing) == len(points):
            return False, "none is under control"
        scenario = self._result.scenario
        if missing:
            scenario = scenario.replace(destroyed=[*scenario.destroyed, *scenario.survivors[missing]])
            points = np.delete(points, missing, axis=0)
        edges = links(points, scenario.survivor_ranges)
        labels = components(edges, len(points))
        if not labels.any():
            return (True, "one network") if joins(edges, scenario) else (False, "one network, but not yet redundant")
        groups = (" ".join(np.array(scenario.survivor_ids)[labels == label]) for label in range(labels.max() + 1))
        return False, f"{labels.max() + 1} sub-nets: {' | '.join(groups)}"

    def _position(self, vehicle: Vehicle) -> Floats:
        return vehicle.position(self._origin, self._station.now)[: self._result.scenario.dim]

    def _hold(self, vehicles: Iterable[Vehicle]) -> None:
        holding = {vehicle: hold(vehicle) for vehicle in vehicles}
        refusals = self._station.converse(holding)
        self._say(f"told {len(holding)} to hold their places" + (f", BUT {_named(refusals)}" if refusals else ""))


def _refuse(outcome: str, causes: Mapping[Vehicle, str]) -> None:
    if causes:
        raise NotFlown(f"{outcome}: {_named(causes)}")


def _named(causes: Mapping[Vehicle, str]) -> str:
    return "; ".join(f"{name_uavs([str(vehicle.system)])} {cause}" for vehicle, cause in causes.items())
