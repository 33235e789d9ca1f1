"""The CPU time of `bridge` among many zones, once its compiled code is loaded.

python measurements/many_zones.py
"""

import json
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mdsg_pyg import Scenario, recover
from mdsg_pyg.io.geo import origin_at, to_degrees
from mdsg_pyg.io.read.fence import read_no_fly
from mdsg_pyg.swarm.polygons import polygon_of_circle

ORIGIN = origin_at(47, 8, None, 0)
PAIR = Scenario([[0, 0], [300, 0]], origin=ORIGIN)
WALL = [[50, -300], [250, -300], [250, 300], [50, 300]]


def masts(west: float, south: float, columns: int, rows: int, apart: float, radius: float) -> list[np.ndarray]:
    centres = [west, south] + apart * np.array(list(np.ndindex(columns, rows)))
    return [polygon_of_circle(centre, radius, inside=False) for centre in centres]


def write_country(path: Path, is_round: bool) -> None:
    """2,000 zones, of which ten make a wall between the pair."""
    near = [[150, 45 * place - 200] for place in range(10)]
    centres = np.concatenate([near, np.random.default_rng(0).uniform(1e4, 3e5, (1990, 2))])
    shapes = []
    for centre, radius in zip(centres, [25] * 10 + [500] * 1990, strict=True):
        ring = to_degrees(ORIGIN, centre + radius * np.array([[0, 0], [-1, -1], [1, -1], [1, 1], [-1, 1]]))[:, ::-1]
        circle = {"type": "Point", "coordinates": ring[0].tolist(), "extent": {"subType": "Circle", "radius": radius}}
        shapes.append(circle if is_round else {"type": "Polygon", "coordinates": [ring[1:].tolist()]})
    features = [{"type": "Feature", "properties": {"type": "PROHIBITED"}, "geometry": shape} for shape in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def measure(name: str, scenario: Callable[[], Scenario], dt: float = 0.1) -> None:
    began = time.process_time()
    result = recover(scenario(), dt=dt)
    outcome = f"reconnects in {result.time:g} s" if result.connected else "fails"
    print(f"{name}: {outcome}, for {time.process_time() - began:.2f} s of CPU time", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    recover(PAIR.replace(no_fly=[WALL], keep_apart=10))
    measure("a wall", lambda: PAIR.replace(no_fly=[WALL]))
    measure("and 50 masts behind one UAV", lambda: PAIR.replace(no_fly=[WALL, *masts(-640, -120, 10, 5, 60, 10)]))
    measure("and 300 masts all round", lambda: PAIR.replace(no_fly=[WALL, *masts(-200, -475, 15, 20, 50, 10)]))
    sixteen = np.random.default_rng(0).uniform([-150, -100], [30, 100], (16, 2)) + np.repeat([[0, 0], [820, 0]], 8, 0)
    limits = {"no_fly": masts(100, -200, 6, 5, 100, 40), "keep_apart": 10, "max_acceleration": 1}
    measure("16 UAVs, 30 discs, keep_apart and inertia at dt=0.02", lambda: Scenario(sixteen, **limits), dt=0.02)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "zones.json"
        for is_round in (False, True):
            write_country(path, is_round)
            name = f"a file of 2,000 {'circles' if is_round else 'squares'}"
            measure(name, lambda: PAIR.replace(no_fly=read_no_fly(path, PAIR)))


if __name__ == "__main__":
    main()
