"""A recurrent network that corrects `scout`'s heading, and the fleet that runs it and carries its state in beacons."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.data import Batch

from mdsg_pyg.errors import whole
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.network import Network
from mdsg_pyg.planners.onboard.batched import all_within
from mdsg_pyg.planners.scout.net.alone import Alone
from mdsg_pyg.planners.scout.net.flights import (
    THINKING_STEPS,
    flight_loss,
    formation_graph,
    next_thought,
    scenario_of,
    thinkers,
)
from mdsg_pyg.planners.scout.net.layers import BeaconConv, SlotAttention
from mdsg_pyg.planners.scout.planner import ScoutFleet, ScoutNetPlanner
from mdsg_pyg.planners.scout.rule.senses import BEARINGS, LINK_FEATURES, OWN_FEATURES, SLOT_FEATURES, Senses, sense
from mdsg_pyg.planners.scout.watchful.rehearsal import ACCELERATION, RADIO
from mdsg_pyg.swarm.arguments import checked_switch
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario

_HEADS = 2
# Corrections are rounded to a multiple of this, so that the last bits of the network's sums never steer.
_RESOLUTION = 2.0**-12


class ScoutNetFleet(ScoutFleet):
    def __init__(self, swarm: Scenario, rows: Ints, dt: float, network: Any, radio: Radio | None = None) -> None:
        super().__init__(swarm, rows, dt, ("state", "<f2", (network.width,)), radio=radio)
        self._network = network
        self._alone = None
        # A subclass may compute something else.
        if len(rows) == 1 and type(network) is ScoutNet:
            self._alone = Alone({name: tensor.cpu().numpy() for name, tensor in network.state_dict().items()})
        self._next_thought = 0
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

    def _choose_headings(self) -> None:
        """A correction is held until the next thought."""
        super()._choose_headings()
        if self.own_clocks:
            scouts = thinkers(self.memory)
            self._forget_all_but(scouts)
            due = scouts[(self.step - self.memory.own["started"][scouts]) % THINKING_STEPS == 0]
            if len(due):
                self._think(due)
        elif self.step >= self._next_thought:
            self._next_thought = next_thought(self.step)
            self._think(np.arange(len(self.rows)))

    def _forget_all_but(self, scouts: Ints) -> None:
        """So that each search starts from a blank state, as those in training do."""
        idle = np.ones(len(self.rows), bool)
        idle[scouts] = False
        self._states[idle] = self.memory.own["correction"][idle] = 0

    def _think(self, scouts: Ints) -> None:
        senses = sense(self.briefing, self.memory, self.step, scouts)
        places, rows = senses.ends.T
        states = self._states[scouts].astype(float)
        heard = self._heard[scouts[places], rows].astype(float)
        if self._alone:
            states, corrections = self._alone(senses, states[0], heard)
        else:
            states, corrections = self._run_network(senses, states, heard)
        self._states[scouts] = states
        self.memory.own["correction"][scouts] = (corrections / _RESOLUTION).round() * _RESOLUTION

    @torch.inference_mode()
    def _run_network(self, senses: Senses, states: Floats, heard: Floats) -> tuple[Floats, Floats]:
        edge_index = np.stack([np.arange(len(heard)), senses.ends[:, 0]])
        inputs = (torch.as_tensor(array, device=self._network.device) for array in (states, heard, edge_index))
        new_states, corrections = self._network(senses, *inputs)
        return new_states.cpu().numpy(), corrections.cpu().numpy()


class ScoutNet(Network):
    """One call is one round of message passing. Untrained, its correction is zero and it flies as `scout` does.

    It sees only lengths and dot products in units of the range, so it serves any rotation, scale and dimension.

    Args:
        width: of the state, which travels in the beacon at two bytes a number.
        watchful: whether it is trained and judged with inertia and a real radio. Any weights fly in either case.
    """

    planner_class = ScoutNetPlanner
    flown_by = planner_class.name
    encode = staticmethod(formation_graph)

    def __init__(self, width: int = 32, watchful: bool = False) -> None:
        super().__init__()
        self.width = whole("width", width, 1, 64)
        self.watchful = checked_switch("watchful", watchful)
        self.lin_own = torch.nn.Linear(OWN_FEATURES + BEARINGS**2 + width, width)
        self.attention = SlotAttention(width, SLOT_FEATURES + BEARINGS, _HEADS)
        self.conv = BeaconConv(width, LINK_FEATURES + 2 * BEARINGS + 1)
        self.cell = torch.nn.GRUCell(3 * width, width)
        self.gains = torch.nn.Linear(width, BEARINGS + _HEADS)
        torch.nn.init.zeros_(self.gains.weight)
        torch.nn.init.zeros_(self.gains.bias)

    def arguments(self) -> dict[str, Any]:
        arguments = self._arguments_with({"width": self.width, "watchful": self.watchful})
        # The second release has no such argument.
        return {name: value for name, value in arguments.items() if (name, value) != ("watchful", False)}

    def fleet(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio | None = None) -> ScoutNetFleet:
        return ScoutNetFleet(swarm, rows, dt, self, radio)

    def trial(self, scenario: Scenario) -> dict[str, Any]:
        if not self.watchful:
            return {"scenario": scenario}
        return {"scenario": scenario.replace(max_acceleration=ACCELERATION), "radio": RADIO}

    def forward(self, senses: Senses, state: Tensor, heard: Tensor, edge_index: Tensor) -> tuple[Tensor, Tensor]:
        """The new states (n, width), and the corrections (n, 3) to add to the rule's unit headings.

        `edge_index` has a column for each link of `senses`, from a row of `heard` to a row of `state`.
        """
        own, bearings, slots, links = (torch.as_tensor(array).to(state) for array in senses[:4])
        hidden = self.lin_own(torch.cat([own, (bearings @ bearings.mT).flatten(1), state], dim=1)).relu()

        directions = slots[..., SLOT_FEATURES:]
        features = torch.cat([slots[..., :SLOT_FEATURES], directions @ bearings.mT], dim=2)
        summary, headings = self.attention(hidden, features, directions)

        vectors = links[:, LINK_FEATURES:].reshape(-1, 2, 3)
        parting = (vectors[:, 0] * vectors[:, 1]).sum(dim=1, keepdim=True)
        cosines = (vectors @ bearings[edge_index[1]].mT).flatten(1)
        features = torch.cat([links[:, :LINK_FEATURES], cosines, parting], dim=1)
        messages, tugs = self.conv(heard, hidden, edge_index, features, vectors)

        state = self.cell(torch.cat([hidden, summary, messages / 2], dim=1), state)
        return state, (self.gains(state)[..., None] * torch.cat([bearings, headings], dim=1)).sum(dim=1) + tugs

    def objective(self, batch: Batch, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        loss = flight_loss(self, [scenario_of(graph) for graph in batch.to_data_list()])
        return loss, {"gaps": loss}
