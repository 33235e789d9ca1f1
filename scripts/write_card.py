"""Write the card of a shipped model, with the scores of a benchmark that ran those very weights.

python scripts/write_card.py mdsg-gc --config configs/gc.yaml --bench results/gc
"""

import argparse
import json
from pathlib import Path

from mdsg_pyg.bench.folder import read_rows
from mdsg_pyg.bench.summary import grouped, mean
from mdsg_pyg.storage import shipped, write_whole
from mdsg_pyg.weights import FORMAT, read_weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--config", required=True)
    parser.add_argument("--bench", required=True, type=Path)
    arguments = parser.parse_args()

    weights = read_weights(arguments.name)
    settings = json.loads((arguments.bench / "settings.json").read_text())
    restorer = (settings.get("restorers") or {}).get(f"bridge then {arguments.name}")
    label = f"bridge then {arguments.name}" if restorer else arguments.name
    rows = [row for row in read_rows(arguments.bench) if row["planner"] == label]
    if {(restorer or row)["weights_sha256"] for row in rows} != {weights.sha256}:
        parser.error(f"{arguments.bench} did not run the shipped weights of {arguments.name}")
    by_destroyed = {
        level: {
            "scenarios": len(group),
            "steps": round(mean(row["steps"] for row in group), 2),
            "failures": sum(not row["connected"] for row in group),
            "fallbacks": sum(row["fallback"] for row in group),
        }
        | ({"ground": round(mean(row["ground"] for row in group), 3)} if restorer else {})
        for level, group in grouped(rows, "destroyed").items()
        if level in (50, 100, 150)
    }
    card = {
        "format": FORMAT,
        "name": arguments.name,
        "architecture": weights.architecture,
        "arguments": weights.arguments,
        "parameters": sum(tensor.size for tensor in weights.tensors.values()),
        "sha256": weights.sha256,
        "training_command": f"OMP_NUM_THREADS=1 python train.py fit --config {arguments.config}",
        "scores": {"suite": settings["suite"], "by_destroyed": by_destroyed},
    }
    write_whole(shipped("checkpoints") / f"{arguments.name}.json", json.dumps(card, indent=2) + "\n")


if __name__ == "__main__":
    main()
