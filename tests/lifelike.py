"""A second simulator, which shares no code with ours: public pilots, vehicles with inertia, and a real radio."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from mdsg_pyg import Radio

RADIO = Radio(rate=2.0, fade=0.1, drift=1.5, start_spread=2.0)
ACCELERATION, DT, RANGE = 2.5, 0.1, 120.0


class Swarm:
    """Each pilot is asked for a beacon in every step, and every fifth is sent. `lag` is the vehicles', in seconds."""

    def __init__(self, planner, formation, seed=0, lag=DT):
        self.planner, self.formation, self.lag = planner, np.array(formation, float), lag
        self.rng = np.random.default_rng(seed)
        self.positions, self.velocities = self.formation.copy(), np.zeros_like(self.formation)
        self.biases = self.rng.normal(0, RADIO.drift, self.formation.shape)
        self.phases = self.rng.integers(5, size=len(formation))
        self.pilots, self.starts = {}, {}
        self.step, self.connected, self.closest = 0, [], np.inf
        self.began_apart = cdist(formation, formation) >= 6
        for row in range(len(formation)):
            self.reboot(row, self.rng.uniform(0, RADIO.start_spread))

    def reboot(self, row, seconds):
        self.pilots[row] = self.planner.pilot(self.formation, row, max_acceleration=ACCELERATION, radio=RADIO)
        self.starts[row] = self.step + seconds / DT

    def strike(self, rows):
        for row in rows:
            del self.pilots[row]

    @property
    def stopped(self):
        return all(pilot.stopped for pilot in self.pilots.values())

    def fly(self, seconds):
        for _ in range(round(seconds / DT)):
            self._advance()

    def settle(self, seconds=90):
        """Fly until all have stopped, and return whether the network held from the moment that it joined."""
        first = self.step
        self.fly(5)
        while not self.stopped:
            assert self.step - first < seconds / DT, "they fly on and on"
            self._advance()
        history = self.connected[first:]
        assert history[-1], "they stopped while split"
        return all(history[history.index(True) :])

    def _advance(self):
        rng, alive = self.rng, list(self.pilots)
        running = [row for row in alive if self.step >= self.starts[row]]
        beacons = {row: self.pilots[row].beacon(self.positions[row] + self.biases[row]) for row in running}
        senders = [row for row in running if self.step % 5 == self.phases[row]]
        apart = cdist(self.positions, self.positions)
        odds_against = 19.0 ** np.minimum((apart / RANGE - 1) / RADIO.fade, 50)
        arrives = rng.random(apart.shape) < 1 / (1 + odds_against)
        wanted = np.zeros_like(self.velocities)
        for row in running:
            wanted[row] = self.pilots[row].steer([beacons[one] for one in senders if one != row and arrives[row, one]])
        assert np.linalg.norm(wanted, axis=1).max() <= 10 + 1e-9

        change = (wanted - self.velocities) * DT / self.lag
        change /= np.maximum(np.linalg.norm(change, axis=1, keepdims=True) / (ACCELERATION * DT), 1)
        self.positions += (self.velocities + change / 2) * DT
        self.velocities += change
        kept = np.exp(-DT / 60)
        self.biases = kept * self.biases + rng.normal(0, RADIO.drift * np.sqrt(1 - kept**2), self.biases.shape)
        self.step += 1

        apart = cdist(self.positions[alive], self.positions[alive])
        self.connected.append(connected_components(apart <= RANGE)[0] == 1)
        self.closest = apart[self.began_apart[np.ix_(alive, alive)]].min(initial=self.closest)
