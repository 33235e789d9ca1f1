"""`ScoutNet` for one scout, in numpy. At that size most of torch's time goes on its calls.

A test holds the two equal.
"""

import numpy as np
from scipy.special import expit

from mdsg_pyg.planners.scout.rule.senses import LINK_FEATURES, SLOT_FEATURES, Senses
from mdsg_pyg.swarm.scenario import Floats


class Alone:
    """`weights` is the network's state dict, as arrays."""

    def __init__(self, weights: dict[str, Floats]) -> None:
        self._weights = weights

    def __call__(self, senses: Senses, state: Floats, heard: Floats) -> tuple[Floats, Floats]:
        """The new state and the correction. `heard` has the neighbour's state for each link of `senses`."""
        bearings = senses.bearings[0]
        hidden = self._layer("lin_own", np.concatenate([senses.own[0], (bearings @ bearings.T).ravel(), state])).clip(0)
        summary, headings = self._attend(hidden, senses.slots[0], bearings)
        messages, tug = self._convolve(hidden, heard, senses.links, bearings)
        state = self._recur(np.concatenate([hidden, summary, messages / 2]), state)
        return state, self._layer("gains", state) @ np.concatenate([bearings, headings]) + tug

    def _attend(self, hidden: Floats, slots: Floats, bearings: Floats) -> tuple[Floats, Floats]:
        directions = slots[:, SLOT_FEATURES:]
        features = np.concatenate([slots[:, :SLOT_FEATURES], directions @ bearings.T], axis=1)
        mixed = self._layer("attention.lin_slot", features) + self._layer("attention.lin_state", hidden)
        mixed = self._layer("attention.lin_hidden", mixed.clip(0)).clip(0)
        present = directions.any(axis=1, keepdims=True)
        scores = np.where(present, 4 * self._layer("attention.lin_heads", mixed), -1e4)
        weights = np.exp(scores - scores.max(axis=0))
        weights = (present * weights / weights.sum(axis=0)).T
        return (weights @ mixed).mean(axis=0), weights @ directions

    def _convolve(self, hidden: Floats, heard: Floats, links: Floats, bearings: Floats) -> tuple[Floats, Floats]:
        along, moves = links[:, LINK_FEATURES:-3], links[:, -3:]
        parting = (along * moves).sum(axis=1, keepdims=True)
        features = np.concatenate([links[:, :LINK_FEATURES], along @ bearings.T, moves @ bearings.T, parting], axis=1)
        ends = self._layer("conv.lin_own", hidden) + self._layer("conv.lin_heard", heard)
        messages = (self._layer("conv.lin_edge", features) + ends).clip(0)
        tugs = self._layer("conv.lin_tug", messages)
        return messages.sum(axis=0), tugs[:, 0] @ along + tugs[:, 1] @ moves

    def _recur(self, inputs: Floats, state: Floats) -> Floats:
        new = (self._weights["cell.weight_ih"] @ inputs + self._weights["cell.bias_ih"]).reshape(3, -1)
        old = (self._weights["cell.weight_hh"] @ state + self._weights["cell.bias_hh"]).reshape(3, -1)
        reset, keep = expit(new[:2] + old[:2])
        return keep * state + (1 - keep) * np.tanh(new[2] + reset * old[2])

    def _layer(self, name: str, inputs: Floats) -> Floats:
        return inputs @ self._weights[f"{name}.weight"].T + self._weights.get(f"{name}.bias", 0.0)
