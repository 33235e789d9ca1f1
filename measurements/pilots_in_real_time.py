"""Run eight `mdsg pilot` processes against mock vehicles on 127.0.0.1, kill three, and time the reconnection.

python measurements/pilots_in_real_time.py [--planner scout-net]
"""

import argparse
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from mock_swarm import Sky, write_formation

# Two rows of four. The losses leave a gap of 200 m.
FORMATION = [[100 * column, 100 * row] for row in range(2) for column in range(4)]
KILLED = (1, 5, 6)
PATIENCE = 300


def fly_until(sky: Sky, reached: Callable[[], bool], seconds: float = PATIENCE) -> float:
    """Returns the seconds that it took, or that were allowed."""
    began = last = time.monotonic()
    while not reached() and last - began < seconds:
        time.sleep(0.04)
        now = time.monotonic()
        sky.advance(now - last)
        last = now
    return last - began


def launch(sky: Sky, folder: Path, row: int, planner: str) -> subprocess.Popen:
    flags = {
        "--id": f"U{row}",
        "--autopilot": sky.vehicles[row].url,
        "--listen": "{}:{}".format(*sky.listen[row]),
        "--send": "{}:{}".format(*sky.hub.getsockname()),
        "--key": folder / "swarm.key",
        "--planner": planner,
    }
    command = ["-m", "mdsg_pyg", "pilot", folder / "formation.csv", *(f"{a}={b}" for a, b in flags.items()), "--steer"]
    with (folder / f"{row}.log").open("w") as log:
        return subprocess.Popen([sys.executable, *command], stdout=log, stderr=log)


def last_line(folder: Path, row: int) -> str:
    return (folder / f"{row}.log").read_text().rstrip().rpartition("\n")[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planner", default="scout")
    planner = parser.parse_args().planner
    with tempfile.TemporaryDirectory() as name, closing(Sky(FORMATION)) as sky, ExitStack() as stack:
        folder = Path(name)
        write_formation(folder / "formation.csv", FORMATION)
        (folder / "swarm.key").write_bytes(secrets.token_bytes(32))
        processes = [stack.enter_context(launch(sky, folder, row, planner)) for row in sky.vehicles]
        for process in processes:
            stack.callback(process.kill)

        def all_stopped() -> bool:
            return all("stopped" in last_line(folder, row) for row in sky.vehicles)

        print(f"all eight had heard of each other after {fly_until(sky, all_stopped):.1f} s")
        fly_until(sky, lambda: False, 10)
        moved = max(np.linalg.norm(one.position[:2] - FORMATION[row]) for row, one in sky.vehicles.items())
        print(f"10 s later, the furthest had moved {moved:.2f} m")

        for row in KILLED:
            processes[row].kill()
            sky.destroy(row)
        joined = fly_until(sky, lambda: sky.connected)
        stopped = joined + fly_until(sky, lambda: all_stopped() or not sky.connected)
        print(f"three were killed; the rest reconnected after {joined:.1f} s, and stopped after {stopped:.1f} s")
        print(*(f"U{row} {last_line(folder, row)}" for row in sky.vehicles), sep="\n")
        if not (sky.connected and all_stopped()):
            sys.exit("they are split, or still flying")


if __name__ == "__main__":
    main()
