"""A ground station: it hears every vehicle on its links, keeps a log, and asks again until it gets an answer."""

import math
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from mdsg_pyg.companion.link import NO_VEHICLE, Link, mavlink
from mdsg_pyg.companion.vehicle import Vehicle, Vehicles

_TICK = 0.02


class Refusal(Exception):
    """A vehicle did not do what it was asked. The words follow its name."""


@dataclass
class Question:
    """A message, and the test for its answer. It is sent every `period` seconds, for up to `patience` seconds."""

    message: Any
    is_answer: Callable[[Any], bool]
    about: str
    period: float = 0.4
    patience: float = 8.0
    first_sent: float = math.inf
    last_sent: float = -math.inf


# It yields questions and is sent their answers. A question that gets none raises a `Refusal` inside it.
Exchange = Generator[Question, Any, None]


class Station:
    """Times are seconds since it was made.

    Attributes:
        log: all that was heard and said, as a .tlog.
    """

    def __init__(self, urls: Sequence[str]) -> None:
        self.vehicles = Vehicles()
        self.log = bytearray()
        self._began, self._date = time.monotonic(), time.time()
        role = mavlink.MAV_COMP_ID_MISSIONPLANNER, mavlink.MAV_TYPE_GCS
        with ExitStack() as opened:
            self._links = [opened.enter_context(closing(Link(url, *role, self._record))) for url in urls]
            self.close = opened.pop_all().close

    @property
    def now(self) -> float:
        return time.monotonic() - self._began

    def listen(self, seconds: float) -> None:
        until = self.now + seconds
        while self.now < until:
            self._tick()

    def converse(self, exchanges: Mapping[Vehicle, Exchange]) -> dict[Vehicle, str]:
        """Hold all the exchanges at once, to their ends. Returns what went wrong, for each vehicle where any did."""
        waiting: dict[Vehicle, Question] = {}
        refusals = {}

        def go_on(vehicle: Vehicle, step: Callable[[Any], Question], given: Any) -> None:
            waiting.pop(vehicle, None)
            try:
                waiting[vehicle] = step(given)
            except StopIteration:
                pass
            except Refusal as refusal:
                refusals[vehicle] = str(refusal)

        for vehicle, exchange in exchanges.items():
            go_on(vehicle, exchange.send, None)
        while waiting:
            for vehicle, question in list(waiting.items()):
                if self.now - question.first_sent > question.patience:
                    go_on(vehicle, exchanges[vehicle].throw, Refusal(f"fell silent when asked {question.about}"))
                elif self.now - question.last_sent >= question.period:
                    question.first_sent = min(question.first_sent, self.now)
                    question.last_sent = self.now
                    vehicle.link.send(question.message)
            for vehicle, message in self._tick():
                is_for_us = getattr(message, "target_system", 0) in (0, NO_VEHICLE)
                if is_for_us and vehicle in waiting and waiting[vehicle].is_answer(message):
                    go_on(vehicle, exchanges[vehicle].send, message)
        return refusals

    def _tick(self) -> list[tuple[Vehicle, Any]]:
        """Returns what the autopilots have sent."""
        time.sleep(_TICK)
        now = self.now
        heard = [
            (self.vehicles.take(message, link, now), message) for link in self._links for message in link.receive(now)
        ]
        for link in self._links:
            link.greet(now)
        for vehicle in self.vehicles.values():
            vehicle.ask_for_streams(now)
        return [(vehicle, message) for vehicle, message in heard if vehicle]

    def _record(self, message: Any) -> None:
        self.log += round(1e6 * (self._date + self.now)).to_bytes(8) + message.get_msgbuf()
