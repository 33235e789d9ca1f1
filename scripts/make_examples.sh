#!/usr/bin/env bash
# Remake the swarms and the suites in data/, the README's animation and the tutorials' pictures.
set -euo pipefail
cd "$(dirname "$0")/.."
mdsg generate --destroyed 120 --seed 1 --out data/swarm_200.csv
mdsg generate --destroyed "$(seq -s, 10 10 190)" --repeats 50 --seed 2026 --out data/standard.json
mdsg generate --uavs 50,200,1000 --layouts 4,2,1 --formation uniform,grid,ring,corridor,clusters,volume \
    --strike random,area,degree,betweenness --destroyed 30%,60%,90% --seed 2026 --out data/broad.json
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

# The same swarm as a ground station logs it: 12 s of drifting north-east, in which the lost UAVs fall silent at 4 s.
lines = ["time,uav,latitude,longitude,relative_alt (m),battery (%)"]
for second in range(13):
    degrees = to_degrees(swarm.origin, swarm.positions[:, :2] + (second - 12) * 0.5)
    for row, (latitude, longitude) in enumerate(degrees):
        if second <= 4 or row not in swarm.destroyed:
            place = f"{latitude:.7f},{longitude:.7f},{40 + 0.7 * swarm.positions[row, 2]:.1f}"
            lines.append(f"2026-05-04T10:15:{second:02}Z,A{row + 1},{place},{80 - row % 7 - second // 6}")
Path("data/flight_log.csv").write_text("\n".join(lines) + "\n")
PYTHON
mdsg recover data/swarm_200.csv --strike 35 --gif docs/images/recovery.gif

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
checkout=$PWD
(cd "$scratch" && mdsg examples && python "$checkout/tests/manual.py" "$checkout"/docs/tutorial-*.md)
cp "$scratch/plan.png" docs/images/tutorial_plan.png
cp "$scratch/rounds.png" docs/images/tutorial_rounds.png
