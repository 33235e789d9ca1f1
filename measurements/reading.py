"""CPU time and peak memory of reading long logs, and of refusing oversized files, each in a new process.

python measurements/reading.py [--damaged]
"""

import itertools
import multiprocessing
import random
import resource
import runpy
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mdsg_pyg import InputError, read_scenario

OTHERS_A_FIX = 80


def log(rows: int) -> Iterable[str]:
    yield "time,id,lat,lon,alt_msl\n"
    for row in range(rows):
        yield f"{1.78e9 + row / 200:.3f},{row % 200},{47 + row % 200 / 1e4:.7f},{8 + row / 1e9:.7f},480.5\n"


FILES = {
    "a log of 200,000 rows": lambda: log(200_000),
    "a log of 2,000,000 rows": lambda: log(2_000_000),
    "a CSV of 40 million UAVs": lambda: ["x,y\n", *["1,2\n" * 10**6] * 40],
    "its JSON twin": lambda: ["[", *["[1,2]," * 10**6] * 40, "[1,2]]"],
}


def measure(path: Path) -> str:
    warnings.simplefilter("ignore")
    began = time.process_time()
    try:
        outcome = f"{len(read_scenario(path))} UAVs"
    except InputError:
        outcome = "refused"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{outcome} in {time.process_time() - began:.2f} s, with a peak of {peak:.0f} MB"


def write_flight(path: Path, uav: int, megabytes: int) -> None:
    """One UAV's own log: five fixes a second, among the other messages that make up most of a real log."""
    writers = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "autopilot_logs.py"))

    def content(count: int) -> bytes:
        fixes = [writers["Fix"](uav, tick / 5, 100 * uav + tick / 50, 0) for tick in range(count)]
        if path.suffix == ".tlog":
            other = writers["mavlink"].MAVLink_attitude_message(*range(1, 8))
            sent = (writers["tlog"]([(fix, message)]) for fix in fixes for message in (writers["position"](fix), other))
            return b"".join(packet * (OTHERS_A_FIX if number % 2 else 1) for number, packet in enumerate(sent))
        writer = writers["ulog" if path.suffix == ".ulg" else "dataflash"]
        return writer(fixes, style="text" if path.suffix == ".log" else "estimate", filler=OTHERS_A_FIX)

    bytes_a_fix = (len(content(200)) - len(content(100))) / 100
    path.write_bytes(content(round(megabytes * 1e6 / bytes_a_fix)))


def in_a_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def damaged() -> None:
    """Two logs of 5 MB, of which one has 5 MB of junk after it, or has it in place of its middle third."""
    junk = {"zeros": bytes(5_000_000), "0xFF": b"\xff" * 5_000_000, "noise": random.Random(0).randbytes(5_000_000)}
    for ending in (".ulg", ".bin", ".log", ".tlog"):
        with tempfile.TemporaryDirectory() as folder:
            for uav in (1, 2):
                write_flight(path := Path(folder) / f"{uav}{ending}", uav, 5)
            content = path.read_bytes()
            third = len(content) // 3
            print(f"{ending}, sound: {[measure(Path(folder)) for _ in range(2)][-1]}")
            for name, filling in junk.items():
                inside = content[:third] + filling[:third] + content[-third:]
                for place, spoilt in (("after", content + filling), ("inside", inside)):
                    path.write_bytes(spoilt)
                    print(f"{ending}, {name} {place}: {measure(Path(folder))}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "swarm"
        for name, lines in FILES.items():
            with path.open("w") as file:
                file.writelines(lines())
            print(f"{name}: {in_a_new_process(measure, path)}", flush=True)
    for ending, megabytes in itertools.product((".ulg", ".bin", ".log", ".tlog"), (5, 50)):
        with tempfile.TemporaryDirectory() as folder:
            for uav in range(1, 11):
                in_a_new_process(write_flight, Path(folder) / f"{uav}{ending}", uav, megabytes)
            print(f"ten {ending} logs of {megabytes} MB: {in_a_new_process(measure, Path(folder))}", flush=True)


if __name__ == "__main__":
    damaged() if "--damaged" in sys.argv else main()
