#!/usr/bin/env bash
# Remake the swarms and the suite in data/, and the README's animation.
set -euo pipefail
cd "$(dirname "$0")/.."
mdsg generate --destroyed 120 --seed 1 --out data/swarm_200.csv
mdsg generate --destroyed "$(seq -s, 10 10 190)" --repeats 50 --seed 2026 --out data/standard.json
mdsg generate --uavs 30 --destroyed 16 --dim 3 --seed 4 --out data/telemetry.csv
python - <<'PYTHON'
from pathlib import Path

from mdsg_pyg import read_scenario
from mdsg_pyg.io.geo import to_degrees

swarm = read_scenario("data/telemetry.csv", origin=(47.4, 8.5))
lines = ["UAV;Latitude (deg);Longitude (deg);Altitude MSL (m);Alive"]
for row, (latitude, longitude) in enumerate(to_degrees(swarm.origin, swarm.positions)):
    alive = "no" if row in swarm.destroyed else "yes"
    lines.append(f"A{row + 1};{latitude:.7f};{longitude:.7f};{550 + swarm.positions[row, 2]:.1f};{alive}")
Path("data/telemetry.csv").write_text("\n".join(lines).replace(".", ",") + "\n")
PYTHON
mdsg recover data/swarm_200.csv --strike 35 --gif docs/images/recovery.gif
