"""Write a scenario in the plainest form that the reader takes."""

from mdsg_pyg.io.tables import csv_text
from mdsg_pyg.swarm.scenario import Scenario


def swarm_csv(scenario: Scenario) -> str:
    destroyed = set(scenario.destroyed.tolist())
    rows = (
        [name, *position, "destroyed" if row in destroyed else "alive"]
        for row, (name, position) in enumerate(zip(scenario.ids, scenario.positions.tolist(), strict=True))
    )
    return csv_text([["id", *"xyz"[: scenario.dim], "status"], *rows])
