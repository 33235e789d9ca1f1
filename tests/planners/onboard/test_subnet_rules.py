import numpy as np
import pytest
from helpers import distances, first_velocities, struck

from mdsg_pyg import Scenario
from mdsg_pyg.swarm.topology import subnets


def test_sidr_moves_each_subnet_as_one_body():
    velocities = first_velocities("sidr", Scenario([[0, 0], [0, 100], [800, 700]]))
    assert velocities[:2] == pytest.approx(np.array([[8, 6], [8, 6]]))


def morphica_for_one(uav, points, centre, swarm_size):
    def capped(vector):
        return vector * min(1, 120 / max(np.linalg.norm(vector), 1e-12))

    labels = subnets(points, 120)
    members = np.flatnonzero(labels == labels[uav])
    away, offset = np.linalg.norm(centre - points[members], axis=1), centre - points[members].mean(axis=0)
    drive = min(1, np.median(away) / max(np.linalg.norm(offset), 1e-12)) * capped(offset)
    if uav == members[away.argmin()]:
        drive += len(members) / swarm_size * capped(centre - points[uav])
    strengths = np.clip((100 - distances(points)[uav]) / 100, 0, 1)
    close = [other for other in np.flatnonzero(strengths) if other != uav]
    if len(close) >= 2:
        bearings = np.sort([np.arctan2(*(points[other] - points[uav])[1::-1]) for other in close])
        gaps = np.diff(np.append(bearings, bearings[0] + 2 * np.pi))
        openness, angle = np.clip(gaps.max() / np.pi - 1, 0, 1), bearings[gaps.argmax()] + gaps.max() / 2
        if openness >= 0.01:
            drive[:2] += (
                120 * openness * np.sort(strengths[close])[-3:].mean() * np.array([np.cos(angle), np.sin(angle)])
            )
    return 10 * drive / np.linalg.norm(drive)


@pytest.mark.parametrize("dim", [2, 3])
def test_morphica_matches_its_rule_applied_one_uav_at_a_time(dim):
    scenario = struck(120, 55, dim=dim)
    points, centre = (
        scenario.survivor_positions,
        (scenario.positions.min(axis=0) + scenario.positions.max(axis=0)) / 2,
    )
    expected = [morphica_for_one(uav, points, centre, 120) for uav in range(len(points))]
    assert first_velocities("morphica", scenario) == pytest.approx(np.array(expected))
