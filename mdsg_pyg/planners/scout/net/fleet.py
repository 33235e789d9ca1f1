"""Scouts that run the network, and carry its state in their beacons."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from mdsg_pyg.planners.onboard.batched import all_within
from mdsg_pyg.planners.scout.fleet import ScoutFleet
from mdsg_pyg.planners.scout.net.senses import next_thought, sense
from mdsg_pyg.swarm.scenario import Ints, Scenario

# Corrections are rounded to a multiple of this, so that the last bits of the network's sums never steer.
_GRAIN = 2.0**-12


class ScoutNetFleet(ScoutFleet):
    def __init__(self, swarm: Scenario, rows: Ints, dt: float, network: Any) -> None:
        super().__init__(swarm, rows, dt, ("state", "<f2", (network.width,)))
        self._network, self._next_thought = network, 0
        self._states = np.zeros((len(rows), network.width), np.float16)
        self._heard = np.zeros((len(rows), len(swarm), network.width), np.float16)

    def plausible(self, beacons: NDArray) -> NDArray[np.bool_]:
        return super().plausible(beacons) & all_within(beacons["state"], 1)

    def _speak(self, beacons: NDArray) -> None:
        super()._speak(beacons)
        beacons["state"] = self._states

    def _hear(self, beacons: NDArray, deliveries: Ints) -> None:
        super()._hear(beacons, deliveries)
        receivers, senders = deliveries.T
        self._heard[receivers, beacons["row"][senders]] = beacons["state"][senders]

    @torch.no_grad()
    def _choose_headings(self) -> None:
        super()._choose_headings()
        if self.step < self._next_thought:
            return
        self._next_thought, device = next_thought(self.step), self._network.device
        senses = sense(self.briefing, self.memory, self.step)
        scouts, rows = senses.ends.T
        state, heard = (
            torch.from_numpy(own).to(device, torch.float64) for own in (self._states, self._heard[scouts, rows])
        )
        edge_index = torch.from_numpy(np.stack([np.arange(len(scouts)), scouts])).to(device)
        state, corrections = self._network(senses, state, heard, edge_index)
        self._states = state.cpu().numpy().astype(np.float16)
        self.memory.own["correction"] = (corrections.cpu().numpy() / _GRAIN).round() * _GRAIN
